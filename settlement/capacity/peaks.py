"""A month's peaks: each buyer ГТП's whole one, and its parts if it lies in several free-flow zones."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from settlement.capacity.models import FreeFlowPeak, Peak
from settlement.market.freezing import lacking
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period


class LoadedPeak(NamedTuple):
    mw: Decimal
    source: str


class MonthPeaks:
    """`column` is `planned_mw` or `actual_mw`. What is asked for but not loaded is added to `missing`."""

    def __init__(self, period: Period, column: str, missing: list[Message]) -> None:
        self.period = period
        self.column = column
        self.missing = missing
        peaks = Peak.objects.filter(period=period).values_list("gtp", column, "source")
        self._whole = {gtp: LoadedPeak(mw, source) for gtp, mw, source in peaks if mw is not None}
        self._listed = {gtp for gtp, _, _ in peaks}
        self._parts: dict[str, list[FreeFlowPeak]] = defaultdict(list)
        for part in FreeFlowPeak.objects.filter(period=period):
            self._parts[part.gtp_id].append(part)

    def whole(self, gtp: str) -> LoadedPeak | None:
        if gtp not in self._whole:
            self.missing.append(lacking("peaks", f"{gtp}, {self.period}, {self.column}"))
        return self._whole.get(gtp)

    def has_row(self, gtp: str) -> bool:
        return gtp in self._listed

    def is_split(self, gtp: str) -> bool:
        return gtp in self._parts

    def parts(self, gtp: str) -> dict[str, LoadedPeak]:
        """A split ГТП's peak by free-flow zone. Empty unless the parts add up to the whole."""
        parts = {}
        for part in self._parts[gtp]:
            mw = getattr(part, self.column)
            if mw is None:
                place = f"{gtp}, {part.free_flow_zone}, {self.period}, {self.column}"
                self.missing.append(lacking("free_flow_peaks", place))
                return {}
            parts[part.free_flow_zone] = LoadedPeak(mw, part.source)
        whole = self.whole(gtp)
        if whole is None:
            return {}
        total_mw = sum((part.mw for part in parts.values()), Decimal(0))
        if total_mw != whole.mw:
            problem = say(
                "free_flow_peaks: the parts of %(gtp)s in %(period)s add up to %(total)s MW, but its peak is %(peak)s.",
                gtp=gtp,
                period=self.period,
                total=plain(total_mw),
                peak=plain(whole.mw),
            )
            self.missing.append(problem)
            return {}
        return parts
