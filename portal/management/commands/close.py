from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from portal.identity.audit import audit
from portal.kit import commands
from settlement.rules.period import Period
from settlement.runs.closing import close_month


class Command(commands.Command):
    help = "Close a month. Whatever would change its runs is then refused; late payments still come in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")

    def handle(self, *args: Any, period: Period, **options: Any) -> None:
        with transaction.atomic():
            closed_now = close_month(period, user=None)
            if closed_now:
                audit(None, "runs:close", period)
        self.stdout.write(f"{period}: closed" if closed_now else f"{period}: already closed")
