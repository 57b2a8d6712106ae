"""Freezing what a claim reads, and no more. What is missing is listed at the field of the part that needs it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db.models import Q

from settlement.capacity.freezing import CapacityFreezer
from settlement.capacity.frozen import CALCULATOR
from settlement.editions.freezing import freeze_editions
from settlement.intake.models import HourlyMonth
from settlement.lost_revenue import frozen
from settlement.lost_revenue.missing import in_plain_words, not_loaded
from settlement.lost_revenue.models import Imbalance, StateRegulation
from settlement.market.freezing import freeze_names
from settlement.market.models import Gtp
from settlement.market.ownership import owner_of
from settlement.market.ratings import rated
from settlement.market.selectors import hourly_months
from settlement.rules.lost_revenue.claim import AssumedCapacity, Claim, Part
from settlement.rules.lost_revenue.energy import ENERGY_FORMULAS, bid_step_key
from settlement.rules.lost_revenue.hours import name_hours, spell_hours
from settlement.rules.messages import Message, phrase, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot

DAY_AHEAD_COLUMNS = {"generation_hours": ("regulated_mwh", "planned_mwh"), "day_ahead_prices": ("price",)}
HOURLY_COLUMNS: dict[Part, Mapping[str, Sequence[str]]] = {
    Part.PURCHASE: DAY_AHEAD_COLUMNS,
    Part.BALANCING: {"generation_hours": ("own_down_mwh", "own_down_cost_rub")},
    Part.SALE: DAY_AHEAD_COLUMNS,
}
# The imbalance that a part spreads, and the frozen table and the columns of the whole month that it is spread by.
SPREADING = {
    Part.BALANCING: ("balancing_rub", "monthly_deviations", ("own_up_mwh", "own_down_mwh")),
    Part.SALE: ("day_ahead_rub", "monthly_output", ("planned_mwh",)),
}
# Where one of these is loaded for an hour, it is the actual side of that part (clauses 4.1 and 5).
_SETTLED_COLUMNS = {Part.PURCHASE: "bought_rub", Part.SALE: "sold_rub"}
EXPLAINING_TABLES = ("supplies", "capacity_volumes", "capacity_commitments")

LABELS.update(
    assumed_output=phrase("Appendix 3"),
    assumed_capacity=phrase("Appendix 2"),
    monthly_output=phrase("The month's planned output"),
    monthly_deviations=phrase("The month's deviations on the participant's own initiative"),
    kwh=phrase("Assumed hourly output, kWh"),
    regulated_mwh=phrase("regulated volume, MWh"),
    planned_mwh=phrase("planned output, MWh"),
    own_up_mwh=phrase("own increase, MWh"),
    own_down_mwh=phrase("own decrease, MWh"),
    own_down_cost_rub=phrase("cost of the own decrease, RUB"),
    sold_rub=phrase("settled day-ahead sale, RUB"),
    bought_rub=phrase("settled day-ahead purchase, RUB"),
    up_to_mwh=phrase("up to, MWh"),
    assumed_delivered_mw=phrase("Capacity that would have been delivered, MW"),
    assumed_limit_mw=phrase("Limit that would have been set, MW"),
    assumed_unreadiness_mw=phrase("Unreadiness that there would have been, MW"),
)


class _Freezer:
    def __init__(self, claim: Claim, needs_run: bool) -> None:
        self.claim = claim
        self.needs_run = needs_run
        self.period = claim.period
        self.gtp = Gtp.objects.get(code=claim.gtp)
        self.owner = owner_of(claim.gtp, self.period)
        self.snapshot = Snapshot()
        self.months = {
            table: hourly_months(table, self.period, [claim.gtp]).get(claim.gtp)
            or HourlyMonth(period=self.period, values={})
            for table in (*DAY_AHEAD_COLUMNS, "bids")
        }

    def freeze(self) -> Snapshot:
        claim = self.claim
        asked = {"period": self.period, "parts": " ".join(claim.parts)}
        asked |= {part: spell_hours(self.period, hours) for part, hours in claim.hours.items()}
        if claim.capacity_parts:
            asked["fines"] = frozen.FINES_AS_BILLED
        self.snapshot.add("claim", claim.gtp, asked, audience=self.owner)
        if claim.hours:
            self._freeze_energy()
        if claim.capacity_parts:
            self._freeze_capacity()
        return self.snapshot

    def _lacks(self, problem: Message, parts: Iterable[Part]) -> None:
        self.snapshot.missing += [problem.at(part) for part in parts]

    def _freeze_energy(self) -> None:
        self.snapshot.add_record(
            "gtps", self.gtp.code, rated(self.gtp, self.period), "installed_mw", audience=self.owner
        )
        freeze_editions(self.snapshot, self.period, ENERGY_FORMULAS)
        in_force = StateRegulation.objects.filter(zone=self.gtp.zone, starts_on__lte=self.period.last_day)
        for each in in_force.filter(Q(ends_on=None) | Q(ends_on__gte=self.period.first_day)):
            columns = "starts_on", "first_hour", "ends_on", "last_hour"
            self.snapshot.add_record("state_regulation", each, each, *columns, audience=EVERYONE)
        counted = self.claim.without_hours(frozen.regulated_hours(self.snapshot, self.period))
        for hour in self.claim.planned_hours:
            self._add_to_row("assumed_output", self._key(hour), {"kwh": self.claim.plan_kwh[hour]})
        for part, hours in counted.hours.items():
            if hours:
                self._freeze_hours(part, hours)
        for hour in counted.hours.get(Part.SALE, ()):
            self._freeze_bid(hour)

    def _key(self, hour: int) -> str:
        return frozen.hour_key(self.gtp.code, self.period, hour)

    def _add_to_row(self, table: str, key: str, values: dict[str, Any], source: str = "") -> None:
        earlier = self.snapshot.rows(table).get(key)
        values = {**(earlier.values if earlier else {}), **values}
        self.snapshot.add(table, key, values, audience=self.owner, source=source)

    def _file_of(self, table: str) -> str:
        """A month remembers only its first row, which is not this hour's."""
        return self.months[table].source.rpartition(":")[0]

    def _series(self, part: Part, table: str, column: str, needed: Sequence[int]) -> list[Any]:
        series = self.months[table].values.get(column) or [None] * self.period.hours
        if blank := [hour for hour in needed if series[hour] is None]:
            self._lacks(not_loaded(table, column, f"{self.gtp.code}, {name_hours(self.period, blank)}"), [part])
        return series

    def _freeze_hours(self, part: Part, hours: Sequence[int]) -> None:
        whole_month = self._freeze_spreading(part) if part in SPREADING else {}
        for table, columns in HOURLY_COLUMNS[part].items():
            series = {name: whole_month.get(name) or self._series(part, table, name, hours) for name in columns}
            for hour in hours:
                values = {name: series[name][hour] for name in columns}
                self._add_to_row(table, self._key(hour), values, self._file_of(table))
        if part in _SETTLED_COLUMNS:
            self._freeze_settled(_SETTLED_COLUMNS[part], hours)

    def _freeze_settled(self, column: str, hours: Sequence[int]) -> None:
        table = "generation_hours"
        series = self.months[table].values.get(column)
        for hour in hours:
            if series and series[hour] is not None:
                self._add_to_row(table, self._key(hour), {column: series[hour]}, self._file_of(table))

    def _freeze_spreading(self, part: Part) -> dict[str, list[Any]]:
        column, base_table, base_columns = SPREADING[part]
        key = frozen.month_key(self.gtp.code, self.period)
        imbalance = Imbalance.objects.filter(period=self.period, gtp=self.gtp).first()
        if imbalance is None or getattr(imbalance, column) is None:
            self._lacks(not_loaded("imbalances", column, f"{self.gtp.code}, {self.period}"), [part])
        else:
            self._add_to_row("imbalances", key, {column: getattr(imbalance, column)}, imbalance.source)
        base = {name: self._series(part, "generation_hours", name, range(self.period.hours)) for name in base_columns}
        self._add_to_row(base_table, key, base, self._file_of("generation_hours"))
        return base

    def _freeze_bid(self, hour: int) -> None:
        stored = self.months["bids"].values
        if stored.get("price") and stored["price"][hour]:
            for number, (price, mwh) in enumerate(
                zip(stored["price"][hour], stored["up_to_mwh"][hour], strict=True), 1
            ):
                key = bid_step_key(self._key(hour), number)
                self._add_to_row("bids", key, {"price": price, "up_to_mwh": mwh}, self._file_of("bids"))

    def _freeze_capacity(self) -> None:
        claim = self.claim
        code = self.gtp.code
        run = published_run(self.period, Stage.FINAL)
        if claim.capacity is None or (run is None and self.needs_run):
            problem = say("The final capacity settlement of %(period)s is not published yet.", period=self.period)
            self._lacks(problem, claim.capacity_parts)
            return
        settled = frozen_inputs(run, CALCULATOR) if run else self._freeze_own_capacity()
        supplies = [settled.rows("supplies")[key] for key in frozen.keys_of_gtp(settled, "supplies", code)]
        if not supplies or any(supply.values["participant"] != self.owner for supply in supplies):
            self._lacks(sold_no_capacity(code, self.period), claim.capacity_parts)
            return
        if run:
            self._name_run(run, settled)
        if not settled.missing:
            self._freeze_appendix_2(claim.capacity)

    def _freeze_own_capacity(self) -> Snapshot:
        own = CapacityFreezer(self.period, Stage.FINAL).freeze_alone(self.gtp.code)
        for problem in own.missing:
            self._lacks(in_plain_words(problem), self.claim.capacity_parts)
        for table, rows in own.tables.items():
            self.snapshot.tables.setdefault(table, {}).update(rows)
        return own

    def _name_run(self, run: Run, settled: Snapshot) -> None:
        """The run's own frozen inputs never change, so naming the run freezes them."""
        named = {"run": run.pk, "version": run.version, "inputs_sha256": run.inputs_sha256}
        self.snapshot.add("capacity_run", self.period, named, audience=OPERATOR_ONLY)
        own_rows = {
            table: {key: settled.rows(table)[key] for key in frozen.keys_of_gtp(settled, table, self.gtp.code)}
            for table in EXPLAINING_TABLES
        }
        self.snapshot.support_with(Snapshot(own_rows))
        freeze_names(self.snapshot, (row.values["buyer"] for row in own_rows["capacity_commitments"].values()))

    def _freeze_appendix_2(self, capacity: AssumedCapacity) -> None:
        code = self.gtp.code
        assumed = {"assumed_delivered_mw": capacity.delivered_mw, "assumed_limit_mw": capacity.limit_mw}
        if capacity.unreadiness_mw is not None:
            assumed["assumed_unreadiness_mw"] = capacity.unreadiness_mw
        self._add_to_row("assumed_capacity", code, assumed)
        # The marker binds only where it moves money, so no other delivered estimate becomes outdated by it.
        claim = frozen.FrozenClaim(self.snapshot)
        old, new = ([each.loss for each in claim.compared(keeps_unreadiness=keeps)] for keeps in (True, False))
        self.snapshot.add(frozen.LESS_UNREADY, code, {}, audience=self.owner, supporting=old == new)


def sold_no_capacity(gtp: str, period: Period) -> Message:
    return say("%(gtp)s sold no capacity for this company in %(period)s.", gtp=gtp, period=period)


def freeze(claim: Claim, *, needs_run: bool = True) -> Snapshot:
    """Unless it `needs_run`, a month with no published final is valued by the ГТП's own volumes and price."""
    return _Freezer(claim, needs_run).freeze()
