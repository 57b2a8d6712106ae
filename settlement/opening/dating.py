"""The day and the first month of moving in, and their bounds. All of it is assumed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils import timezone

from settlement.market.believable import MARKET_BEGAN
from settlement.opening import selectors
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage

_MONTHS_AHEAD = 3  # of the first month


@dataclass(frozen=True)
class Opening:
    """What is said about the files."""

    first_month: Period
    day: date
    total_rub: Decimal | None = None

    def problems(self) -> Iterator[Message]:
        yield from day_bounds().problems(self.day, "day")
        yield from first_month_bounds(self.day).problems(self.first_month, "first_month")


def day_bounds() -> Bounds[date]:
    today = timezone.localdate()
    return Bounds(MARKET_BEGAN.first_day, today, likely=today)


def first_month_bounds(day: date) -> Bounds[Period]:
    """A further file keeps the first month, which cannot come after a month that was billed here."""
    if first := selectors.first_month():
        why = say("The market has moved in with %(first)s as its first month.", first=first)
        return Bounds(first, first, first, why, why)
    month = Period.of(day)
    likely = min(selectors.planned_first_month() or month, month + _MONTHS_AHEAD)
    billed = Run.objects.filter(state=Run.State.PUBLISHED).exclude(stage=Stage.PRICE).order_by("period").first()
    if billed and billed.period < month + _MONTHS_AHEAD:
        why = say("%(period)s is already published here.", period=billed.period)
        return Bounds(MARKET_BEGAN, billed.period, min(likely, billed.period), why_not_later=why)
    return Bounds(MARKET_BEGAN, month + _MONTHS_AHEAD, likely)
