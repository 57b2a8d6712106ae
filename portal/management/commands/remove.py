from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from portal.identity.audit import audit
from portal.intake.shell import report_lines
from portal.kit import commands
from portal.runs.shell import finish_reviews
from settlement.intake.hints import named_values
from settlement.intake.removing import remove_rows


class Command(commands.Command):
    help = "Remove rows of an input table. The removal is kept among the loads, and can be undone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("table")
        parser.add_argument("where", nargs="+", metavar="COLUMN=VALUE", help="values in columns of the table's key")
        parser.add_argument("--reason", default="", help="why; needed unless it is a dry run")
        parser.add_argument("--dry-run", action="store_true", help="show the rows that would go, and store nothing")

    def handle(self, *args: Any, table: str, where: list[str], reason: str, dry_run: bool, **options: Any) -> None:
        with transaction.atomic():
            report = remove_rows(table, named_values(where), reason=reason, dry_run=dry_run)
            if not dry_run:
                audit(None, "intake:remove", f"#{report.load_id}")
        if not dry_run:
            finish_reviews()
        self.stdout.write("\n".join(report_lines(report, dry_run=dry_run)))
