from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from portal.operations.backups import back_up


class Command(commands.Command):
    help = "Write the database, the documents and the keys into one file. The portal may keep serving."
    needs_database = False  # a backup comes before an upgrade's migrations

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--tables-only", action="store_true", help="leave out the stored files and the keys")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = back_up(file, tables_only=options["tables_only"])
        self.stdout.write(f"{file}: {sum(manifest['rows'].values())} rows and {manifest['files']} files")
