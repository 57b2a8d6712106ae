from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext as _

from portal.identity.audit import audit
from portal.intake.shell import report_lines
from portal.kit import commands
from portal.runs.shell import finish_reviews
from settlement.intake.fields import fields_of
from settlement.intake.hints import named_values
from settlement.intake.schema import TABLES
from settlement.intake.services import load_paths
from settlement.rules.messages import Refusal, say


class Command(commands.Command):
    help = "Load files, zip archives or folders, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="*", type=Path, metavar="PATH")
        parser.add_argument("--table", help="the table that the files hold; by default their names or headers say")
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="COLUMN=VALUE",
            help="a value for a column that the files lack",
        )
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="COLUMN=HEADING",
            help="where a column is in the files: its letter, or words from its heading",
        )
        parser.add_argument(
            "--keep-blanks",
            action="store_true",
            help="a blank cell leaves the stored value alone, and does not clear it",
        )
        parser.add_argument("--reason", default="", help="why the data changes, for the history of changes")
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and store nothing")
        parser.add_argument("--list", action="store_true", help="list the tables, with optional columns in brackets")

    def handle(self, *args: Any, paths: list[Path], table: str | None, dry_run: bool, **options: Any) -> None:
        if options["list"]:
            self._list_tables()
            return
        if not paths:
            raise Refusal(say("Name a file or a folder to load."))
        constants = named_values(options["set"])
        columns = named_values(options["column"])
        with self.progress(_("Loading")) as bar:

            def show(done: int, total: int) -> None:
                bar.total = total
                bar.update(done - bar.n)

            report = load_paths(
                paths,
                table=table,
                constants=constants,
                columns=columns,
                dry_run=dry_run,
                progress=show,
                keep_blanks=options["keep_blanks"],
                reason=options["reason"],
            )
        if not dry_run:
            audit(None, "intake:load", f"#{report.load_id}")
            finish_reviews()
        self.stdout.write("\n".join(report_lines(report, dry_run=dry_run)))

    def _list_tables(self) -> None:
        for name in sorted(TABLES):
            columns = (field.name if field.required else f"[{field.name}]" for field in fields_of(TABLES[name]))
            self.stdout.write(f"{name}: {', '.join(columns)}")
