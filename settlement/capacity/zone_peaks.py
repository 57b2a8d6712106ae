"""A store that holds only some of a zone's buyers. Shares are taken of a loaded total, and the rest is not billed.

All of this is assumed: the regulation knows only the whole market.
"""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet

from settlement.capacity.models import Peak, ZonePeak
from settlement.capacity.peaks import LoadedPeak
from settlement.intake.schema import Findings
from settlement.market.freezing import lacking
from settlement.market.models import PRICE_ZONES, Gtp, Participant
from settlement.market.ownership import Ownership
from settlement.rules.capacity.territories import Territory
from settlement.rules.figures import say_number
from settlement.rules.messages import Message, phrase, say
from settlement.rules.numbers import ZERO, round_to
from settlement.rules.period import Period
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot

UNBILLED = "unbilled"  # the frozen table of what each pool's total has beyond the loaded peaks
FIRST = "first"  # the place of a warning that the review shows above the others
_WITH_GRID = {"planned_mw": "planned_with_grid_mw", "actual_mw": "actual_with_grid_mw"}
_MOST_NAMED = 10

LABELS[UNBILLED] = phrase("Peak that is billed to nobody")


class ZonePeaks:
    """A month's loaded totals. `column` is `planned_mw` or `actual_mw`."""

    def __init__(self, period: Period, column: str) -> None:
        self.period = period
        self.column = column
        rows = ZonePeak.objects.filter(period=period)
        self._rows = {Territory(row.zone, row.region, row.free_flow_zone): row for row in rows}
        self._zones = {territory.zone for territory in self._rows}

    def has_total(self, zone: str) -> bool:
        return zone in self._zones

    def total(self, territory: Territory) -> LoadedPeak | None:
        """With no figure that counts ФСК, the one total serves every mechanism."""
        row = self._rows.get(territory._replace(with_grid=False))
        if row is None:
            return None
        with_grid_mw = getattr(row, _WITH_GRID[self.column]) if territory.with_grid else None
        mw = with_grid_mw or getattr(row, self.column)
        return None if mw is None else LoadedPeak(mw, row.source)

    def without_the_rest(self, buyers: QuerySet[Gtp]) -> QuerySet[Gtp]:
        """Less the ГТП that have no row of peaks in a zone with a total."""
        with_peaks = Peak.objects.filter(period=self.period).values("gtp")
        return buyers.filter(~Q(zone__in=self._zones) | Q(code__in=with_peaks))

    def freeze(self, snapshot: Snapshot, territory: Territory, *, loaded_mw: Decimal) -> Decimal:
        """The total that shares are taken of. A region's is never guessed from its zone's."""
        total = self.total(territory)
        if total is None:
            what = say("%(pool)s, %(period)s, %(column)s", pool=territory.title, period=self.period, column=self.column)
            snapshot.missing.append(lacking("zone_peaks", what))
            return loaded_mw
        if loaded_mw > total.mw:
            snapshot.missing.append(_above_total(territory, self.period, self.column, loaded_mw, total.mw))
        # The pool's own row binds the run, so a total that equals the sum of the peaks outdates nothing.
        values = {"total_peak_mw": total.mw}
        snapshot.add("zone_peaks", territory, values, audience=EVERYONE, source=total.source, supporting=True)
        if (rest_mw := total.mw - loaded_mw) > 0:
            snapshot.add(UNBILLED, territory, {"peak_mw": rest_mw}, audience=OPERATOR_ONLY)
            warning = say(
                "zone_peaks: %(rest)s MW of the %(total)s MW of %(pool)s is billed to nobody. That is %(percent)s%% of "
                "each supply: the loaded peaks cover only %(loaded)s MW.",
                rest=say_number(rest_mw),
                total=say_number(total.mw),
                pool=territory.title,
                percent=say_number(round_to(100 * rest_mw / total.mw, 2)),
                loaded=say_number(loaded_mw),
            )
            snapshot.warnings.append(warning.at(FIRST))
        return total.mw


def store_has_buyers() -> bool:
    return Gtp.objects.filter(kind__in=Gtp.BUYING_KINDS, zone__in=PRICE_ZONES).exists()


def freeze_no_buyers(snapshot: Snapshot, territory: Territory) -> None:
    snapshot.add(UNBILLED, territory, {"peak_mw": ZERO}, audience=OPERATOR_ONLY)
    warning = say("No buyer is loaded, so the supplies are billed to nobody. Their revenue and fines are totals.")
    if warning.at(FIRST) not in snapshot.warnings:
        snapshot.warnings.append(warning.at(FIRST))


def left_out_warning(gtps: Sequence[str]) -> Message:
    named = ", ".join(gtps[:_MOST_NAMED]) + ("…" if len(gtps) > _MOST_NAMED else "")
    return say("peaks: nothing is loaded for %(gtps)s, so they count in the part that is billed to nobody.", gtps=named)


def doubts_without_total(territory: Territory, buyers: Collection[str]) -> Iterator[Message]:
    """A region may well have one buyer. A price zone never does."""
    if len(buyers) == 1 and not (territory.region or territory.free_flow_zone):
        yield say(
            "%(buyer)s is the only buyer in %(pool)s, so it takes the whole of every supply. If the zone has buyers "
            "that are not loaded, load its total peak as zone_peaks.",
            buyer=min(buyers),
            pool=territory.title,
        ).at(FIRST)


def _above_total(territory: Territory, period: Period, column: str, loaded_mw: Decimal, total_mw: Decimal) -> Message:
    return say(
        "zone_peaks: the peaks of %(pool)s add up to %(loaded)s MW in %(period)s, which is above its total of "
        "%(total)s MW (%(column)s).",
        pool=territory.title,
        period=period,
        loaded=say_number(loaded_mw),
        total=say_number(total_mw),
        column=column,
    )


def _excesses(total: ZonePeak, changed: Sequence[Peak] = ()) -> Iterator[Message]:
    """Of a whole zone. `changed` may not be saved yet. A run checks regions, free-flow zones and ФСК."""
    in_zone = set(Gtp.objects.filter(zone=total.zone).values_list("code", flat=True))
    grid = set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
    owners = Ownership().owners(total.period)
    peaks = {peak.gtp_id: peak for peak in (*Peak.objects.filter(period=total.period), *changed)}
    counted = [peak for gtp, peak in peaks.items() if gtp in in_zone and owners.get(gtp) not in grid]
    for column in _WITH_GRID:
        loaded_mw = sum((getattr(peak, column) or ZERO for peak in counted), ZERO)
        total_mw = getattr(total, column)
        if total_mw and loaded_mw > total_mw:
            yield _above_total(Territory(total.zone), total.period, column, loaded_mw, total_mw).at(column)


def check_peaks_within_totals(peaks: Sequence[Any]) -> Findings:
    periods = {peak.period for peak in peaks}
    for total in ZonePeak.objects.filter(period__in=periods, region="", free_flow_zone=""):
        in_zone = set(Gtp.objects.filter(zone=total.zone).values_list("code", flat=True))
        if changed := [peak for peak in peaks if peak.period == total.period and peak.gtp_id in in_zone]:
            for problem in _excesses(total, changed):
                yield max(changed, key=lambda peak: getattr(peak, problem.place) or ZERO), problem


def check_zone_peaks(totals: Sequence[ZonePeak]) -> Findings:
    for total in totals:
        if total.zone not in PRICE_ZONES:
            yield total, say("Capacity is shared in a price zone, 1 or 2.").at("zone")
        elif total.region and total.free_flow_zone:
            yield total, say("A total is for a region or for a free-flow zone, not for both.").at("free_flow_zone")
        elif not (total.region or total.free_flow_zone):
            yield from ((total, problem) for problem in _excesses(total))
        for column, grid_column in _WITH_GRID.items():
            mw = getattr(total, column)
            with_grid_mw = getattr(total, grid_column)
            if mw == 0:
                yield total, say("Enter a value above zero.").at(column)
            if with_grid_mw is not None and (mw is None or with_grid_mw < mw):
                yield total, say("Give %(column)s too, and no less here.", column=column).at(grid_column)
