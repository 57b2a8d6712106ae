from argparse import ArgumentTypeError
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext as _

from portal.identity.audit import audit
from portal.kit import commands
from portal.runs.shell import finish_reviews
from settlement.intake.kinds import Habits, Number
from settlement.intake.problems import BadValue
from settlement.opening.models import MoveIn
from settlement.opening.services import move_in
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.storage.text import translated


def _roubles(text: str) -> Decimal:
    try:
        amount = Number(2, signed=True).read_cell(text, Habits())
    except BadValue:
        amount = None
    if amount is None:
        raise ArgumentTypeError(f"{text!r} is not an amount such as 4100000.00")
    return amount


class Command(commands.Command):
    help = "Move in the old system's balances, from the table opening_balances, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument(
            "--first-month",
            type=commands.period_argument,
            required=True,
            metavar="PERIOD",
            help="the first month that is settled here",
        )
        parser.add_argument("--on", type=commands.date_argument, metavar="DATE", help="the day of moving in; today")
        parser.add_argument("--total", type=_roubles, metavar="RUB", help="the old system's sum of what is unpaid")
        parser.add_argument("--dry-run", action="store_true", help="show the totals, and store nothing")

    def handle(
        self, *args: Any, paths: list[Path], first_month: Period, on: date | None, dry_run: bool, **options: Any
    ) -> None:
        record = move_in(paths, first_month=first_month, day=on, total_rub=options["total"], dry_run=dry_run)
        if record.operation_id:
            audit(None, "opening:move_in_from_shell", record)
            finish_reviews()
        self.stdout.write("\n".join(_report(record, dry_run=dry_run)))


def _report(record: MoveIn, *, dry_run: bool) -> Iterator[str]:
    summary = record.summary
    assert summary
    yield from _aligned(summary.by_market())
    yield from _aligned(summary.by_company())
    yield from map(translated, summary.notes)
    for warning in summary.warnings:
        yield _("Warning") + ": " + translated(warning)
    counts = say(
        "New rows: %(rows)s, with %(unpaid)s RUB unpaid and %(overpaid)s RUB overpaid. Rows moved in before: %(old)s.",
        rows=summary.rows,
        unpaid=summary.unpaid_rub,
        overpaid=summary.overpaid_rub,
        old=summary.already_in,
    )
    yield translated(counts)
    if dry_run:
        yield _("This was a dry run: nothing was stored.")
    elif record.operation_id:
        yield translated(say("Moved in, by operation %(number)s of the ledger.", number=record.operation_id))
    else:
        yield _("Nothing has changed.")


def _aligned(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    lines = [list(rows[0]), *([str(value) for value in row.values()] for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for name, *figures in lines:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
    if lines:
        yield ""
