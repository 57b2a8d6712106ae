"""Freezing what the supplies' prices for one month depend on."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.capacity import models
from settlement.capacity.frozen import FrozenCapacity, hourly_source
from settlement.capacity.project_freezing import ProjectFreezer
from settlement.editions.freezing import keep_editions, released_editions
from settlement.market.freezing import freeze_hours, freeze_parameters, frozen_parameters, lacking
from settlement.market.models import Cpi, Gtp
from settlement.market.ownership import owner_of
from settlement.market.ratings import rated
from settlement.market.selectors import hourly_months, parameter_changes
from settlement.rules.capacity.mechanisms import DPM
from settlement.rules.capacity.price.formulas import (
    MEASURE_REPORT_DAY,
    METERED_UTILISATION_FROM,
    PRICE_FORMULAS,
    PRICE_PARAMETERS,
)
from settlement.rules.capacity.price.inputs import PriceMonth, Project
from settlement.rules.capacity.price.measures import ListedMeasure, build_time_doubts, first_counted_month
from settlement.rules.capacity.price.monthly import Needs, is_utilisation_metered, monthly_price, needs_of
from settlement.rules.capacity.supply import Supply
from settlement.rules.messages import Message, Refusal, phrase, say
from settlement.rules.period import Period
from settlement.rules.trace import Editions
from settlement.runs.omissions import some_of
from settlement.runs.snapshot import EVERYONE, LABELS, Snapshot

LABELS.update(
    installed_capacity=phrase("Installed capacity last month"),
    installed_mw=phrase("installed capacity, MW"),
    edited_prices=phrase("Prices that an edition of a formula has changed"),
    late_reports=phrase("Confirmation reported too late for this month"),
    reported_on=phrase("reported on"),
    counts_from=phrase("counts from"),
)


class LateReport(NamedTuple):
    reported_on: date
    counts_from: Period


def late_reports() -> dict[str, LateReport]:
    """By ГТП and measure, those that missed the month of their decision. A loaded confirmation has no report."""
    confirmations = models.MeasureConfirmation.objects.exclude(measure__confirmed_on=None).select_related("measure")
    changes = parameter_changes()[MEASURE_REPORT_DAY.key]
    late = {}
    for each in confirmations:
        decided_on = each.measure.confirmed_on or each.decided_on
        report_day = int(MEASURE_REPORT_DAY.on(decided_on, changes))
        counts_from = first_counted_month(decided_on, each.reported_on, report_day)
        if counts_from > Period.of(decided_on):
            late[f"{each.measure.gtp_id} {each.measure.code}"] = LateReport(each.reported_on, counts_from)
    return late


def _price_under(month: PriceMonth, editions: Editions) -> Decimal | None:
    try:
        return monthly_price(replace(month, parameters=replace(month.parameters, editions=editions))).price
    except Refusal:
        return None


class PriceFreezer:
    """`snapshot` already holds the supplies."""

    def __init__(self, snapshot: Snapshot, period: Period) -> None:
        self.snapshot = snapshot
        self.period = period

    def freeze(self, supplies: Sequence[Supply]) -> None:
        loaded = {price.supply_key: price for price in models.CapacityPrice.objects.filter(period=self.period)}
        calculated = [supply for supply in supplies if supply.mechanism.calculated_price]
        if calculated:
            self._read(calculated)
        for supply in supplies:
            official = loaded.get(supply.key)
            if official:
                self.snapshot.add_record("capacity_prices", supply.key, official, "price", audience=supply.seller)
            if supply.mechanism.calculated_price:
                self._freeze_calculation(supply, needed=official is None)
            elif not official:
                self.snapshot.missing.append(lacking("capacity_prices", f"{supply.key}, {self.period}"))
        self._freeze_named_parameters({supply.key: supply.seller for supply in supplies if supply.key in loaded})
        self._warn_of_bare_reports([supply for supply in supplies if supply.key in loaded])

    def _warn_of_bare_reports(self, supplies: Sequence[Supply]) -> None:
        """A ДПМ price is published with the parameters that it came from (Regulation 19.6, clause 7)."""
        frozen = FrozenCapacity(self.snapshot, self.period)
        reported = (each for each in supplies if each.mechanism is DPM and each.has_begun(self.period))
        if bare := [supply.gtp for supply in reported if not frozen.named_parameters(supply.key)]:
            warning = say(
                "price_parameters: nothing is loaded for %(gtps)s in %(period)s, so the ДПМ price report gives the "
                "price without its parameters.",
                gtps=some_of(bare),
                period=self.period,
            )
            self.snapshot.warnings.append(warning)

    def _freeze_named_parameters(self, sellers: dict[str, str]) -> None:
        for each in models.PriceParameter.objects.filter(period=self.period):
            if seller := sellers.get(each.supply_key):
                key = f"{each.supply_key} {each.name}"
                self.snapshot.add_record("price_parameters", key, each, "value", "unit", audience=seller)

    def _read(self, supplies: Sequence[Supply]) -> None:
        last_month = self.period - 1
        rows = self.snapshot.rows("supplies")
        self.projects = ProjectFreezer()
        self.factors = {factor.zone: factor for factor in models.SeasonalFactor.objects.filter(period=self.period)}
        self.means = {mean.gtp_id: mean for mean in models.MeanPrice.objects.filter(period=last_month)}
        self.cpi = {index.period: index for index in Cpi.objects.all()}
        self.yields = {bond.year: bond for bond in models.BondYield.objects.all()}
        sources = [hourly_source(supply, rows[supply.key], self.period) for supply in supplies]
        self.hours = {
            table: hourly_months(table, last_month, {owner for source, owner in sources if source == table})
            for table in {table for table, _ in sources}
        }
        self.parameters = Snapshot()
        freeze_parameters(self.parameters, self.period, PRICE_PARAMETERS)
        self.editions = keep_editions(self.parameters, self.period, PRICE_FORMULAS)
        self.late_reports = late_reports()

    def _freeze_calculation(self, supply: Supply, *, needed: bool) -> None:
        """With an official price loaded, ours is only a comparison: what it lacks is a warning, not a stop."""
        own = Snapshot({"supplies": {supply.key: self.snapshot.rows("supplies")[supply.key]}})
        self._freeze_project(own, supply)
        self._freeze_season(own, supply)
        self._freeze_energy_prices(own, supply)
        for table, rows in self.parameters.tables.items():
            own.tables.setdefault(table, {}).update(rows)
        if not own.missing:
            self._freeze_effect_of_editions(own, supply, needed=needed)
        if own.missing:
            (self.snapshot.missing if needed else self.snapshot.warnings).extend(own.missing)
            return
        own.add("calculated_prices", supply.key, {"period": self.period}, audience=supply.seller)
        for table, rows in own.tables.items():
            self.snapshot.tables.setdefault(table, {}).update(rows)
        self.snapshot.warnings += own.warnings

    def _freeze_effect_of_editions(self, own: Snapshot, supply: Supply, *, needed: bool) -> None:
        """The price itself binds the run, where editions move it, so one that leaves it alone outdates nothing."""
        all_confirmed = all(row.values["confirmed_on"] for row in own.rows("kommod_measures").values())
        if all_confirmed and not self.editions:
            return  # our own correction, of the completion factor, changes nothing then
        month = FrozenCapacity(own, self.period).price_month(supply, self.period)
        try:
            price = monthly_price(month).price
        except Refusal as refusal:
            own.missing += refusal.problems
            return
        # Beside an official price ours bills nothing, so our own correction of it is no reason to settle again.
        if price != _price_under(month, released_editions() if needed else {}):
            own.add("edited_prices", supply.key, {"price": price}, audience=supply.seller)

    def _leave_out_late_reports(self, own: Snapshot, supply: Supply) -> None:
        for key, row in list(own.rows("kommod_measures").items()):
            late = self.late_reports.get(key)
            if late and row.values["confirmed_on"] and self.period < late.counts_from:
                values = {**row.values, "confirmed_on": None}
                own.add("kommod_measures", key, values, audience=row.audience, source=row.source)
                own.add("late_reports", key, late._asdict(), audience=supply.seller, supporting=True)

    def _freeze_project(self, own: Snapshot, supply: Supply) -> None:
        self.projects.freeze_project(own, supply)
        if supply.has_begun(self.period):
            self.projects.freeze_measures(own, supply, self.period.last_day)
            self._leave_out_late_reports(own, supply)
        if own.rows("kommod_projects"):
            project = FrozenCapacity(own, self.period).project_terms(supply)
            self._freeze_economy(own, needs_of(project, self.period))
            own.warnings += self._build_time_doubts(project)
            if project.innovative:
                freeze_parameters(own, self.period, [METERED_UTILISATION_FROM])
            if is_utilisation_metered(project, self.period, frozen_parameters(own, self.period)):
                self._freeze_output(own, supply)

    def _build_time_doubts(self, project: Project) -> list[Message]:
        gtp = project.supply.gtp
        listed = []
        for measure in self.projects.measures[gtp]:
            parts = self.projects.parts.get((gtp, measure.code))
            listed.append(ListedMeasure(measure.code, measure.category, parts.item if parts else ""))
        return list(build_time_doubts(project, listed))

    def _freeze_output(self, own: Snapshot, supply: Supply) -> None:
        """The system operator's installed capacity of last month, or else the register's (clause 11)."""
        last_month = self.period - 1
        volumes = models.CapacityVolume.objects.filter(
            period=last_month, gtp=supply.gtp, mechanism=supply.mechanism.key
        )
        record = volumes.exclude(installed_mw=None).first() or rated(Gtp.objects.get(code=supply.gtp), last_month)
        owner_then = owner_of(supply.gtp, last_month)
        own.add_record("installed_capacity", supply.gtp, record, "installed_mw", audience=owner_then)
        if not record.installed_mw:
            own.missing.append(lacking("gtps", f"{supply.gtp}, installed_mw"))
        month = hourly_months("generation_hours", last_month, [supply.gtp]).get(supply.gtp)
        readings = (month and month.values.get("metered_mwh")) or [None] * last_month.hours
        if month:
            freeze_hours(own, month, "metered_mwh", audience=owner_then)
        if blank_hours := readings.count(None):
            facts = {"gtp": supply.gtp, "hours": blank_hours, "period": last_month}
            own.warnings.append(
                say(
                    "generation_hours: %(gtp)s has no reading for %(hours)s hours of %(period)s, so they count as 0.",
                    **facts,
                )
            )

    def _freeze_economy(self, own: Snapshot, needs: Needs) -> None:
        indices: list[tuple[object, Period, str]] = [
            *((year, Period(year, 12), "to_previous_december") for year in sorted(needs.cpi_years)),
            *((month, month, "to_previous_month") for month in sorted(needs.cpi_months)),
        ]
        for key, month, column in indices:
            if getattr(self.cpi.get(month), column, None) is None:
                own.missing.append(lacking("cpi", f"{month}, {column}"))
            else:
                own.add_record("cpi", key, self.cpi[month], column, audience=EVERYONE)
        for year in sorted(needs.bond_yield_years):
            if year in self.yields:
                own.add_record("bond_yields", year, self.yields[year], "percent", audience=EVERYONE)
            else:
                own.missing.append(lacking("bond_yields", year))

    def _freeze_season(self, own: Snapshot, supply: Supply) -> None:
        zone = own.rows("supplies")[supply.key].values["zone"]
        if factor := self.factors.get(zone):
            own.add_record("seasonal_factors", f"{zone} {self.period}", factor, "factor", audience=EVERYONE)
        else:
            own.missing.append(lacking("seasonal_factors", f"zone {zone}, {self.period}"))

    def _freeze_energy_prices(self, own: Snapshot, supply: Supply) -> None:
        last_month = self.period - 1
        table, owner = hourly_source(supply, own.rows("supplies")[supply.key], self.period)
        month = self.hours[table].get(owner)
        blank_hours = month.values["price"].count(None) if month else last_month.hours
        facts = {"table": table, "owner": owner, "period": last_month}
        if month and blank_hours < last_month.hours:
            freeze_hours(own, month, "price", audience=supply.seller if owner == supply.gtp else EVERYONE)
            if blank_hours:
                own.warnings.append(
                    say(
                        "%(table)s: %(owner)s has no price for %(hours)s hours of %(period)s.",
                        hours=blank_hours,
                        **facts,
                    )
                )
        elif mean := self.means.get(supply.gtp):
            own.add_record("mean_prices", f"{supply.gtp} {last_month}", mean, "price", "basis", audience=supply.seller)
        else:
            own.missing.append(
                say(
                    "%(table)s: %(owner)s has no price in %(period)s. Load them, or their mean in mean_prices.",
                    **facts,
                )
            )
