from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from portal.identity.audit import audit
from portal.kit import commands
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.closing import reopen_month


class Command(commands.Command):
    help = "Reopen a closed month. The shell is its own approval, and is audited as such."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument("--reason", required=True, help="why; it is kept with the month")

    def handle(self, *args: Any, period: Period, reason: str, **options: Any) -> None:
        if len(reason) > 1000:
            raise Refusal(say("The reason is longer than 1000 characters."))
        with transaction.atomic():
            reopen_month(period, reason=reason, user=None)
            audit(None, "runs:reopen_from_shell", period)
        self.stdout.write(f"{period}: reopened")
