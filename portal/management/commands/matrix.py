from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from settlement.matrices import files
from settlement.rules.messages import Message


class Command(commands.Command):
    help = "Build the attachment matrix of a file of positions and print its cells as CSV. Nothing is stored."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        columns = ", ".join(field.name for field in files.FIELDS)
        parser.add_argument("positions", type=Path, metavar="POSITIONS_FILE", help=f"columns: {columns}")

    def handle(self, *args: Any, positions: Path, **options: Any) -> None:
        remarks: list[Message] = []
        matrices = files.matrices_as_csv(positions, remarks)
        for remark in remarks:
            self.stderr.write(str(remark))
        for lines in matrices:
            self.stdout.write(lines)
