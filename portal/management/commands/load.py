from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from portal.runs.shell import finish_reviews
from settlement.intake.services import load_paths


class Command(commands.Command):
    help = "Load files or folders, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--table")
        parser.add_argument("--set", action="append", default=[], metavar="COLUMN=VALUE")
        parser.add_argument("--dry-run", action="store_true")

    def handle(self, *args: Any, paths: list[Path], table: str | None, dry_run: bool, **options: Any) -> None:
        constants = dict(pair.split("=", 1) for pair in options["set"])
        report = load_paths(paths, table=table, constants=constants, dry_run=dry_run)
        for name, counts in report.tables.items():
            self.stdout.write(f"{name}: {counts.added} added, {counts.changed} changed, {counts.unchanged} unchanged")
        finish_reviews()
