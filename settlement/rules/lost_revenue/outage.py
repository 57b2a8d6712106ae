"""An outage over several months and ГТП. The method takes one of each at a time, so its totals are plain sums."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.rules.lost_revenue.claim import Part
from settlement.rules.lost_revenue.figures import NO_RUB, Figures
from settlement.rules.numbers import ZERO
from settlement.rules.period import HOURS_A_DAY, Period, day_of

Amounts = dict[Part, Decimal]
_Outputs = tuple[Decimal, Decimal]  # the actual plan and the assumed output, MWh


@dataclass(frozen=True, order=True)
class Subject:
    """What one request is about."""

    period: Period
    gtp: str

    def __str__(self) -> str:
        return f"{self.gtp}, {self.period}"


def _added(estimates: Iterable[Figures]) -> Amounts:
    """In the order of appendix 1. An item that none of them asks for is absent, not zero."""
    totals = [each.totals for each in estimates]
    asked = {part: [each[part] for each in totals if part in each] for part in Part}
    return {part: sum(amounts, NO_RUB) for part, amounts in asked.items() if amounts}


@dataclass(frozen=True)
class Outage:
    figures: Mapping[Subject, Figures]

    @property
    def totals(self) -> Amounts:
        return _added(self.figures.values())

    @property
    def total_rub(self) -> Decimal:
        return sum(self.totals.values(), NO_RUB)

    @property
    def by_month(self) -> dict[Period, Amounts]:
        return {
            period: _added(each for subject, each in self.figures.items() if subject.period == period)
            for period in sorted({subject.period for subject in self.figures})
        }

    @property
    def by_gtp(self) -> dict[str, Amounts]:
        return {
            gtp: _added(each for subject, each in self.figures.items() if subject.gtp == gtp)
            for gtp in sorted({subject.gtp for subject in self.figures})
        }

    @property
    def hours(self) -> list[tuple[date, int]]:
        """Every hour that some item counts, in order."""
        places = {(subject.period, hour) for subject, each in self.figures.items() for hour in each.by_hour}
        return sorted((day_of(period, hour), hour % HOURS_A_DAY) for period, hour in places)

    def outputs_mwh(self, *, by_day: bool) -> dict[tuple[date, int | None], _Outputs]:
        """Of all the ГТП together, by the day and its hour, or by the day alone."""
        sums: dict[tuple[date, int | None], _Outputs] = defaultdict(lambda: (ZERO, ZERO))
        for subject, each in self.figures.items():
            for hour, (planned, assumed) in each.outputs_mwh.items():
                when = day_of(subject.period, hour), None if by_day else hour % HOURS_A_DAY
                sums[when] = sums[when][0] + planned, sums[when][1] + assumed
        return dict(sorted(sums.items()))
