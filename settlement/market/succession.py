"""Who stands in for a company that has merged into another."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import QuerySet
from django.utils import timezone

from settlement.rules.matrices.positions import successor_of
from settlement.rules.period import Period
from settlement.storage.prepared import prepared


class Merger(NamedTuple):
    participant: str
    successor: str
    completed_on: date

    @property
    def first_period(self) -> Period:
        """Months are not split: the successor trades from the first one that starts on or after completion."""
        period = Period.of(self.completed_on)
        return period if self.completed_on == period.first_day else period + 1


def reorganisations() -> QuerySet[Any]:
    """The table is stored with the matrices, which import this app."""
    return apps.get_model("matrices", "Reorganisation").objects.all()


@prepared
def _mergers() -> QuerySet[Any, Any]:
    return reorganisations().values_list("participant", "successor", "completed_on")


class Succession:
    """Every merger, read with one query."""

    def __init__(self) -> None:
        self.mergers = [Merger(*row) for row in _mergers()]

    def successors_on(self, day: date) -> dict[str, str]:
        """For each company dissolved by that day, the living one at the end of its chain of mergers."""
        direct = {merger.participant: merger.successor for merger in self.mergers if merger.completed_on <= day}
        return {code: successor_of(code, direct) for code in direct}

    def on(self, code: str, day: date) -> str:
        """Who has the company's debts and claims on that day: itself, unless it has merged."""
        return self.successors_on(day).get(code, code)

    def in_month(self, code: str, period: Period) -> str:
        """Who has the company's ГТП and contracts in that month."""
        return self.on(code, period.first_day)

    def predecessors(self, code: str, day: date) -> list[str]:
        return sorted(dissolved for dissolved, successor in self.successors_on(day).items() if successor == code)


def with_predecessors(codes: str | Iterable[str], day: date | None = None) -> list[str]:
    """Whose past these companies may read, today or on `day`: their own, then that of all who merged into them."""
    own = [codes] if isinstance(codes, str) else list(codes)
    successors = Succession().successors_on(day or timezone.localdate())
    return own + sorted(code for code, successor in successors.items() if successor in own and code not in own)
