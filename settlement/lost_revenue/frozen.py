"""An estimate, and the steps behind it, from frozen inputs alone."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import count, takewhile

from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.editions.freezing import frozen_editions
from settlement.rules.capacity.engine import SupplyMonth
from settlement.rules.capacity.supply import BuyerGtp
from settlement.rules.lost_revenue import energy
from settlement.rules.lost_revenue.capacity import Comparison, Valuation, compare_supplies
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, AssumedCapacity, Claim, Part
from settlement.rules.lost_revenue.figures import Figures
from settlement.rules.lost_revenue.hours import read_hours, spell_hour
from settlement.rules.numbers import ONE, ZERO
from settlement.rules.period import HOURS_A_DAY, Period, day_of
from settlement.rules.trace import Step, Trace
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import Snapshot

FINES_AS_BILLED = "as billed"  # the first release's claims lack it, and count the seller's own share of a fine
LESS_UNREADY = "less_unreadiness"  # a table that earlier estimates lack: they keep the outage's unreadiness


def hour_key(gtp: str, period: Period, hour: int) -> str:
    return f"{gtp} {spell_hour(period, hour)}"


def month_key(gtp: str, period: Period) -> str:
    return f"{gtp} {period}"


def keys_of_gtp(snapshot: Snapshot, table: str, gtp: str) -> list[str]:
    return sorted(key for key in snapshot.rows(table) if key.startswith(f"{gtp} "))


def regulated_hours(snapshot: Snapshot, period: Period) -> set[int]:
    """The month's hours under second-stage state regulation, which the energy part leaves out."""
    hours = set()
    for row in snapshot.rows("state_regulation").values():
        first = date.fromisoformat(row.values["starts_on"]), row.values["first_hour"]
        last = row.maybe_date("ends_on") or date.max, row.values["last_hour"]
        hours |= {hour for hour in range(period.hours) if first <= (day_of(period, hour), hour % HOURS_A_DAY) <= last}
    return hours


def _with_every_buyer(month: SupplyMonth) -> SupplyMonth:
    """The seller loses what the whole zone would have paid, so buyers that the store lacks count as one more."""
    pool = month.pool
    total_mw = pool.total_peak_mw or ONE
    if (rest_mw := total_mw - sum(each.peak_mw for each in pool.buyers)) <= 0:
        return month
    return replace(month, pool=replace(pool, buyers=(*pool.buyers, BuyerGtp("", "", rest_mw)), total_peak_mw=total_mw))


class FrozenClaim:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        ((self.gtp, row),) = snapshot.rows("claim").items()
        self.period = Period.parse(row.values["period"])
        self.editions = frozen_editions(snapshot, self.period)
        self._fines_as_billed = row.values.get("fines") == FINES_AS_BILLED
        parts = [Part(part) for part in row.values["parts"].split()]
        hours = {part: read_hours(row.values[part], self.period) for part in parts if part in ENERGY_PARTS}
        asked = Claim(self.gtp, self.period, hours, capacity_parts=tuple(p for p in parts if p in CAPACITY_PARTS))
        regulated = regulated_hours(snapshot, self.period)
        self.claim = asked.without_hours(regulated)
        self.left_out = {part: sorted(regulated.intersection(hours[part])) for part in hours}

    def _key(self, hour: int) -> str:
        return hour_key(self.gtp, self.period, hour)

    def _trace(self, hour: int) -> Trace:
        return Trace(editions=self.editions, subject=self._key(hour))

    @property
    def installed_mw(self) -> Decimal:
        return self.snapshot.rows("gtps")[self.gtp].number("installed_mw")

    def requested_kwh(self, hour: int) -> Decimal:
        return self.snapshot.rows("assumed_output")[self._key(hour)].number("kwh")

    def bid(self, hour: int) -> list[energy.BidStep]:
        key = self._key(hour)
        rows = (self.snapshot.rows("bids").get(energy.bid_step_key(key, number)) for number in count(1))
        return [energy.BidStep(row.number("up_to_mwh"), row.number("price")) for row in takewhile(bool, rows) if row]

    def _assumed_mwh(self, hour: int, trace: Trace) -> Decimal:
        inputs = [("assumed_output", self._key(hour)), ("gtps", self.gtp)]
        return energy.assumed_output_mwh(self.requested_kwh(hour), self.installed_mw, trace, inputs)

    def _day_ahead(self, hour: int) -> energy.DayAheadHour:
        key = self._key(hour)
        row = self.snapshot.rows("generation_hours")[key]
        price = self.snapshot.rows("day_ahead_prices")[key]
        return energy.DayAheadHour(
            hour=hour,
            key=key,
            price=price.number("price"),
            regulated_mwh=row.number("regulated_mwh"),
            planned_mwh=row.number("planned_mwh"),
            bid=self.bid(hour),
            sold_rub=row.maybe_number("sold_rub"),
            bought_rub=row.maybe_number("bought_rub"),
        )

    def _imbalance(self, column: str, base_table: str) -> energy.Imbalance:
        key = month_key(self.gtp, self.period)
        base = self.snapshot.rows(base_table)[key].values.values()
        base_mwh = sum((Decimal(mwh) for series in base for mwh in series), ZERO)
        return energy.Imbalance(key, self.snapshot.rows("imbalances")[key].number(column), base_mwh)

    @cached_property
    def _day_ahead_imbalance(self) -> energy.Imbalance:
        return self._imbalance("day_ahead_rub", "monthly_output")

    @cached_property
    def _balancing_imbalance(self) -> energy.Imbalance:
        return self._imbalance("balancing_rub", "monthly_deviations")

    def _purchase(self, hour: int, trace: Trace) -> energy.Purchase:
        return energy.day_ahead_purchase(self._day_ahead(hour), self._assumed_mwh(hour, trace), trace)

    def _balancing(self, hour: int, trace: Trace) -> energy.Balancing:
        key = self._key(hour)
        row = self.snapshot.rows("generation_hours")[key]
        deviation = energy.BalancingHour(hour, key, row.number("own_down_mwh"), row.number("own_down_cost_rub"))
        return energy.balancing_purchase(deviation, self._balancing_imbalance, trace)

    def _sale(self, hour: int, trace: Trace) -> energy.Sale:
        return energy.lost_sale(self._day_ahead(hour), self._assumed_mwh(hour, trace), self._day_ahead_imbalance, trace)

    def steps_of_hour(self, hour: int) -> Iterator[tuple[Part, list[Step]]]:
        rules = {Part.PURCHASE: self._purchase, Part.BALANCING: self._balancing, Part.SALE: self._sale}
        for part, hours in self.claim.hours.items():
            if hour in hours:
                rules[part](hour, trace := self._trace(hour))
                yield part, trace.steps

    @cached_property
    def capacity_run(self) -> Run | None:
        named = self.snapshot.rows("capacity_run").get(str(self.period))
        return Run.objects.get(pk=named.values["run"]) if named else None

    @property
    def bills_lack(self) -> bool:
        """Whether the month's run billed this ГТП a purchase for regulated contracts."""
        run = self.capacity_run
        return bool(run and keys_of_gtp(frozen_inputs(run, CALCULATOR), "lack_purchases", self.gtp))

    @cached_property
    def assumed_capacity(self) -> AssumedCapacity | None:
        row = self.snapshot.rows("assumed_capacity").get(self.gtp)
        if row is None:
            return None
        stated_mw = row.maybe_number("assumed_unreadiness_mw")
        return AssumedCapacity(row.number("assumed_delivered_mw"), row.number("assumed_limit_mw"), stated_mw)

    @cached_property
    def _supply_months(self) -> list[SupplyMonth]:
        run = self.capacity_run
        settled = FrozenCapacity(frozen_inputs(run, CALCULATOR) if run else self.snapshot, self.period)
        supplies = [settled.supply(key) for key in keys_of_gtp(settled.snapshot, "supplies", self.gtp)]
        return [settled.month(supply, settled.price(supply, self.period).price) for supply in supplies]

    @property
    def has_buyers(self) -> bool:
        return any(month.pool.buyers for month in self._supply_months)

    def compared(self, *, keeps_unreadiness: bool) -> list[Comparison]:
        if self.assumed_capacity is None:
            return []
        months = list(map(_with_every_buyer, self._supply_months))
        valuation = Valuation(self._fines_as_billed, self.bills_lack)
        return compare_supplies(months, self.assumed_capacity, valuation, keeps_unreadiness)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return self.compared(keeps_unreadiness=not self.snapshot.rows(LESS_UNREADY))

    @cached_property
    def figures(self) -> Figures:
        hours = self.claim.hours
        wants_revenue = Part.CAPACITY_REVENUE in self.claim.parts
        return Figures(
            list(self.claim.parts),
            [self._purchase(hour, self._trace(hour)) for hour in hours.get(Part.PURCHASE, ())],
            [self._balancing(hour, self._trace(hour)) for hour in hours.get(Part.BALANCING, ())],
            [self._sale(hour, self._trace(hour)) for hour in hours.get(Part.SALE, ())],
            [each.loss for each in self.comparisons],
            [loss for each in self.comparisons for loss in each.free_contracts if wants_revenue],
        )
