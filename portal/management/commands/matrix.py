from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from settlement.intake.reading import InputFile
from settlement.matrices import files


class Command(commands.Command):
    help = "Build the attachment matrix of a file of positions and print its cells as CSV. Nothing is stored."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        columns = ", ".join(field.name for field in files.FIELDS)
        parser.add_argument("positions", type=Path, metavar="POSITIONS_FILE", help=f"columns: {columns}")

    def handle(self, *args: Any, positions: Path, **options: Any) -> None:
        from settlement.rules.matrices.building import build_matrix  # NumPy is slow to load

        matrices = [build_matrix(market) for market in files.read_markets(InputFile.from_path(positions))]
        self.stdout.write(files.HEADER)
        for matrix in matrices:
            for lines in files.csv_lines(matrix):
                self.stdout.write(lines)
