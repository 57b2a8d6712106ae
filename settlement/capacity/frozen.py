"""Turning a run's frozen rows into what the rules take."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from settlement.editions.freezing import frozen_terms
from settlement.rules.capacity.engine import SupplyMonth
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.price import formulas
from settlement.rules.capacity.price.inputs import Economy, EnergyPrices, Measure, Output, PriceMonth, Project
from settlement.rules.capacity.price.monthly import monthly_price
from settlement.rules.capacity.price.typical_costs import CostParts
from settlement.rules.capacity.supply import EXIT_SUMS, BuyerGtp, Commitment, Pool, Supply, Volumes
from settlement.rules.capacity.territories import Territory
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Step, Trace
from settlement.runs.snapshot import InputRow, Snapshot

CALCULATOR = "capacity"


@dataclass(frozen=True)
class PriceUsed:
    period: Period
    price: Decimal
    calculated_price: Decimal | None
    steps: tuple[Step, ...]


def pool_key(supply: InputRow, mechanism: str) -> str:
    """Names the buyers of a supply: `zone 1`, `zone 1 region 76`, `zone 2 with grid` …"""
    values = supply.values
    place = values["zone"], values["charged_region"], values["charged_free_flow_zone"]
    return str(Territory(*place, with_grid=MECHANISMS[mechanism].counts_grid_company))


def frozen_peak(snapshot: Snapshot, gtp: str, free_flow_zone: str) -> tuple[InputRef, Decimal]:
    """The peak by which a ГТП shares a supply: its part in the supply's free-flow zone if it has one, else all."""
    table, key = "free_flow_peaks", f"{gtp} {free_flow_zone}"
    if key not in snapshot.rows(table):
        table, key = "peaks", gtp
    return (table, key), snapshot.rows(table)[key].number("peak_mw")


class FrozenCapacity:
    def __init__(self, snapshot: Snapshot, period: Period) -> None:
        self.snapshot = snapshot
        self.period = period
        self._pools: dict[str, Pool] = {}

    def supply(self, key: str) -> Supply:
        row = self.snapshot.rows("supplies")[key]
        gtp, mechanism = key.split()
        return Supply(
            gtp=gtp,
            mechanism=MECHANISMS[mechanism],
            seller=row.values["participant"],
            starts=Period.parse(row.values["starts"]),
            installed_mw=row.number("installed_mw"),
            attested_from=row.maybe_period("attested_from"),
            trading_from=row.maybe_period("trading_from"),
            modernised=row.values["modernised"],
        )

    def pool(self, supply: Supply) -> Pool:
        key = pool_key(self.snapshot.rows("supplies")[supply.key], supply.mechanism.key)
        if key not in self._pools:
            members = self.snapshot.rows("pool_members")[key].values
            zone = Territory.parse(key).free_flow_zone
            buyers = sorted((buyer, gtp) for gtp, buyer in members.items())
            self._pools[key] = Pool(
                key,
                tuple(BuyerGtp(gtp, buyer, frozen_peak(self.snapshot, gtp, zone)[1]) for buyer, gtp in buyers),
                self.snapshot.rows("pools")[key].number("total_peak_mw"),
            )
        return self._pools[key]

    def contracts(self, supply: Supply) -> dict[str, tuple[str, str]]:
        """Each buyer's contract: its number and its date."""
        frozen = self.snapshot.rows("contracts")[supply.key].values
        return {buyer: (text[11:], text[:10]) for buyer, text in frozen.items()}

    def month(self, supply: Supply, price: Decimal) -> SupplyMonth:
        rows = self.snapshot.rows
        row = rows("capacity_volumes")[supply.key]
        volumes = Volumes(
            row.number("obligation_mw"),
            row.number("limit_mw"),
            row.maybe_number("delivered_mw"),
            row.maybe_number("unreadiness_mw"),
            row.maybe_number("corrected_limit_mw"),
            row.maybe_date("corrected_on"),
            corrected_by_board=supply.key not in rows("limit_corrections"),
        )
        commitments = tuple(
            Commitment(contract, each.values["buyer"], each.values["kind"] == "regulated", each.number("mw"))
            for contract, each in self._by_gtp("capacity_commitments")[supply.gtp]
            if supply.mechanism.covers_commitments
        )
        exit_rows = ((kind, rows("exit_sums").get(f"{supply.key} {kind}")) for kind in EXIT_SUMS)
        return SupplyMonth(
            supply,
            self.period,
            volumes,
            price,
            self.pool(supply),
            frozen_terms(self.snapshot, self.period),
            bankrupt=f"bankrupt {supply.seller}" in rows("listings"),
            commitments=commitments,
            exit_sums_rub={kind: each.number("total_rub") for kind, each in exit_rows if each},
        )

    def _by_gtp(self, table: str) -> dict[str, list[tuple[str, InputRow]]]:
        grouped = defaultdict(list)
        for key, row in sorted(self.snapshot.rows(table).items()):
            gtp, _, name = key.partition(" ")
            grouped[gtp].append((name, row))
        return grouped

    def project_terms(self, supply: Supply) -> Project:
        """The project without its measures."""
        row = self.snapshot.rows("kommod_projects")[supply.gtp]
        cap = self.snapshot.rows("kommod_cost_caps").get(supply.gtp)
        return Project(
            supply=supply,
            selection_year=row.values["selection_year"],
            fuel=row.values["fuel"],
            long_build=row.values["long_build"],
            capex_rub=row.number("capex_rub"),
            opex_rub_per_mw=row.maybe_number("opex_rub_per_mw"),
            day_ahead_factor=row.number("day_ahead_factor"),
            utilisation=row.number("utilisation"),
            measures=(),
            innovative=row.values["innovative"],
            listed_start=row.maybe_period("listed_start"),
            cap_rub_per_mw=cap.number("cap_rub_per_mw") if cap else None,
        )

    def project(self, supply: Supply) -> Project:
        measures = tuple(
            Measure(
                code,
                each.values["main"],
                each.values["category"],
                each.maybe_number("typical_cost_rub") or self._cost_parts(f"{supply.gtp} {code}"),
                each.maybe_date("confirmed_on"),
            )
            for code, each in self._by_gtp("kommod_measures")[supply.gtp]
        )
        return replace(self.project_terms(supply), measures=measures)

    def _cost_parts(self, key: str) -> CostParts:
        row = self.snapshot.rows("kommod_cost_parts")[key]
        numbers = {name: row.number(name) for name, value in row.values.items() if name != "item" and value is not None}
        return CostParts(row.values["item"], **numbers)

    def _output(self, supply: Supply, period: Period) -> Output | None:
        installed = self.snapshot.rows("installed_capacity").get(supply.gtp)
        if installed is None:
            return None
        key = f"{supply.gtp} {period - 1}"
        hours = self.snapshot.rows("generation_hours").get(key)
        refs = [("generation_hours", key), ("installed_capacity", supply.gtp)]
        return Output(hours.series("metered_mwh") if hours else (), installed.number("installed_mw"), refs)

    def named_parameters(self, supply_key: str) -> dict[str, InputRow]:
        """The figures that were loaded with a supply's price, by name."""
        prefix = f"{supply_key} "
        rows = self.snapshot.rows("price_parameters")
        return {key.removeprefix(prefix): rows[key] for key in sorted(rows) if key.startswith(prefix)}

    @cached_property
    def economy(self) -> Economy:
        cpi = self.snapshot.rows("cpi").items()
        return Economy(
            {int(key): row.number("to_previous_december") for key, row in cpi if key.isdigit()},
            {Period.parse(key): row.number("to_previous_month") for key, row in cpi if not key.isdigit()},
            {int(year): row.number("percent") for year, row in self.snapshot.rows("bond_yields").items()},
        )

    def _energy_prices(self, supply: Supply, period: Period) -> EnergyPrices:
        entered = "mean_prices", f"{supply.gtp} {period - 1}"
        if row := self.snapshot.rows(entered[0]).get(entered[1]):
            return EnergyPrices(entered, entered_mean=row.number("price"))
        table, owner = hourly_source(supply, self.snapshot.rows("supplies")[supply.key], period)
        key = f"{owner} {period - 1}"
        return EnergyPrices((table, key), self.snapshot.rows(table)[key].series("price"))

    def price_month(self, supply: Supply, period: Period) -> PriceMonth:
        zone = self.snapshot.rows("supplies")[supply.key].values["zone"]
        return PriceMonth(
            project=self.project(supply),
            period=period,
            zone=zone,
            economy=self.economy,
            seasonal_factor=self.snapshot.rows("seasonal_factors")[f"{zone} {period}"].number("factor"),
            energy_prices=self._energy_prices(supply, period),
            parameters=frozen_terms(self.snapshot, period),
            output=self._output(supply, period),
        )

    def price(self, supply: Supply, period: Period) -> PriceUsed:
        """Ours where we can calculate it; a loaded one wins over it, and one already published over both."""
        rows = self.snapshot.rows
        trace = Trace()
        calculated = None
        if supply.key in rows("calculated_prices"):
            ours = monthly_price(self.price_month(supply, period))
            trace.steps += ours.steps
            calculated = ours.price
        if loaded := rows("capacity_prices").get(supply.key):
            named = (("price_parameters", f"{supply.key} {name}") for name in self.named_parameters(supply.key))
            trace.record(
                formulas.LOADED_PRICE, loaded.number("price"), inputs=[("capacity_prices", supply.key), *named]
            )
        if not trace.steps:
            published = rows("advance_prices")[supply.key].number("price")
            trace.record(formulas.PUBLISHED_PRICE, published, inputs=[("advance_prices", supply.key)])
        return PriceUsed(period, trace.steps[-1].value, calculated, tuple(trace.steps))


def hourly_source(supply: Supply, frozen_supply: InputRow, period: Period) -> tuple[str, str]:
    """The table and owner of the energy prices behind a month's price (appendix 28.13, clauses 8 and 13)."""
    if supply.has_begun(period):
        return "day_ahead_prices", supply.gtp
    return "regional_prices", frozen_supply.values["region"]
