from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from portal.operations.backups import restore


class Command(commands.Command):
    help = "Fill an empty installation, on SQLite or PostgreSQL, from a backup of either."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = restore(file)
        self.stdout.write(f"Restored as of {manifest['made_at']}. Check it with: orem verify")
        if manifest.get("tables_only"):
            self.stdout.write("This backup holds the tables alone. Put the stored files and the keys in place first.")
