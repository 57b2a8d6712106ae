from typing import Any

from django.core.management import CommandParser
from django.db import transaction
from django.utils import timezone

from portal.identity.audit import audit
from portal.intake.shell import report_lines
from portal.kit import commands
from portal.runs.shell import finish_reviews
from settlement.intake import selectors
from settlement.intake.undoing import undo_load
from settlement.rules.messages import Refusal, say

MOST_LISTED = 20


class Command(commands.Command):
    help = "Undo a load or a removal as a whole, unless later changes rest on it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number", nargs="?", type=int, help="the load's number; without it, list the latest loads")
        parser.add_argument("--reason", default="", help="why; needed unless it is a dry run")
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and store nothing")

    def handle(self, *args: Any, number: int | None, reason: str, dry_run: bool, **options: Any) -> None:
        if number is None:
            self._list_loads()
            return
        load = selectors.loads().filter(pk=number).first()
        if load is None:
            raise Refusal(say("There is no load %(number)s.", number=number))
        with transaction.atomic():
            report = undo_load(load, reason=reason, dry_run=dry_run)
            if not dry_run:
                audit(None, "intake:undo", load)
        if not dry_run:
            finish_reviews()
        self.stdout.write("\n".join(report_lines(report, dry_run=dry_run)))

    def _list_loads(self) -> None:
        for load in selectors.loads()[:MOST_LISTED]:
            moment = timezone.localtime(load.created_at)
            tables = ", ".join(load.report.tables)
            self.stdout.write(f"{load.pk}  {moment:%Y-%m-%d %H:%M}  {load.state.label}  {tables}")
