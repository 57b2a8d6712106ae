"""Warnings for a run's reviewer about inputs that are allowed, but look like slips."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Count, Sum
from django.db.models.functions import Coalesce

from settlement.capacity import models
from settlement.rules.capacity.supply import supply_key
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period
from settlement.runs.snapshot import Snapshot

_TIMES_THAT_ARE_FAR = 3
_SEASONS_MAY_MISS_12_BY = Decimal("0.5")
_MOST_OF_A_KIND = 20
_MW_COLUMNS = ("obligation_mw", "limit_mw", "corrected_limit_mw", "delivered_mw")


def doubts(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    for check in (_far_peaks, _far_obligations, _far_prices, _above_installed, _zero_prices, _uneven_seasons):
        found = list(check(snapshot, period))
        yield from found[:_MOST_OF_A_KIND]
        if len(found) > _MOST_OF_A_KIND:
            yield say("There are %(count)s more warnings like the last one.", count=len(found) - _MOST_OF_A_KIND)


def _is_far(figure: Decimal, other: Decimal) -> bool:
    return max(figure, other) > _TIMES_THAT_ARE_FAR * min(figure, other)


def _far_from_last_month(
    snapshot: Snapshot, table: str, column: str, last_months: dict[str, Decimal | None]
) -> Iterator[Message]:
    for key, row in snapshot.rows(table).items():
        now = row.number(column)
        before = last_months.get(key)
        if before is not None and _is_far(now, before):
            yield say(
                "%(table)s: %(what)s has %(now)s, which is far from last month's %(before)s.",
                table=table,
                what=key,
                now=plain(now),
                before=plain(before),
            )


def _far_peaks(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    earlier = models.Peak.objects.filter(period=period - 1).values_list("gtp", Coalesce("actual_mw", "planned_mw"))
    last_months = dict(earlier)
    yield from _far_from_last_month(snapshot, "peaks", "peak_mw", last_months)
    # A ГТП's first month has only its own plan to go by.
    for gtp, planned in models.Peak.objects.filter(period=period).values_list("gtp", "planned_mw"):
        row = snapshot.rows("peaks").get(gtp)
        if row and planned is not None and last_months.get(gtp) is None and _is_far(row.number("peak_mw"), planned):
            yield say(
                "peaks: %(gtp)s has %(now)s, which is far from the planned %(planned)s.",
                gtp=gtp,
                now=row.values["peak_mw"],
                planned=plain(planned),
            )


def _far_obligations(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    earlier = models.CapacityVolume.objects.filter(period=period - 1).values_list("gtp", "mechanism", "obligation_mw")
    last_months = {supply_key(gtp, mechanism): mw for gtp, mechanism, mw in earlier}
    return _far_from_last_month(snapshot, "capacity_volumes", "obligation_mw", last_months)


def _far_prices(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    earlier = models.CapacityPrice.objects.filter(period=period - 1).values_list("gtp", "mechanism", "price")
    last_months = {supply_key(gtp, mechanism): price for gtp, mechanism, price in earlier}
    return _far_from_last_month(snapshot, "capacity_prices", "price", last_months)


def _above_installed(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    for key, row in snapshot.rows("capacity_volumes").items():
        installed = snapshot.rows("supplies")[key].number("installed_mw")
        highest = max(filter(None, map(row.maybe_number, _MW_COLUMNS)), default=installed)
        if highest > installed:
            yield say(
                "capacity_volumes: %(supply)s has %(mw)s MW, which is above its installed %(installed)s MW.",
                supply=key,
                mw=plain(highest),
                installed=plain(installed),
            )


def _zero_prices(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    for table in ("day_ahead_prices", "regional_prices"):
        for key, row in snapshot.rows(table).items():
            if not any(price and Decimal(price) for price in row.values["price"]):
                yield say("%(table)s: every price of %(what)s is zero.", table=table, what=key)
    for table in ("capacity_prices", "mean_prices"):
        for key, row in snapshot.rows(table).items():
            if not row.number("price"):
                yield say("%(table)s: the price of %(what)s is zero.", table=table, what=key)


def _uneven_seasons(snapshot: Snapshot, period: Period) -> Iterator[Message]:
    """A year's factors spread one yearly sum over its months. A year that is loaded in part is judged by the month."""
    for key, row in snapshot.rows("seasonal_factors").items():
        zone, month = key.split()
        year = Period.parse(month).year
        factors = models.SeasonalFactor.objects.filter(zone=zone, period__range=(Period(year, 1), Period(year, 12)))
        loaded = factors.aggregate(months=Count("id"), total=Sum("factor"))
        if loaded["months"] == 12 and abs(loaded["total"] - 12) > _SEASONS_MAY_MISS_12_BY:
            yield say(
                "seasonal_factors: those of price zone %(zone)s add up to %(total)s in %(year)s, not to about 12.",
                zone=zone,
                total=plain(loaded["total"]),
                year=year,
            )
        elif _is_far(row.number("factor"), Decimal(1)):
            yield say(
                "seasonal_factors: price zone %(zone)s has %(factor)s in %(period)s, which is far from 1.",
                zone=zone,
                factor=row.values["factor"],
                period=month,
            )
