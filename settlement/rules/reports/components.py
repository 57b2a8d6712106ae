"""What a guaranteeing supplier's planned cost of capacity is made of, in the order of appendix 154."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.capacity import volumes
from settlement.rules.capacity.amounts import RUB, cost_rub
from settlement.rules.capacity.engine import SupplyMonth
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.territories import Territory as Territory
from settlement.rules.messages import phrase
from settlement.rules.numbers import exact
from settlement.rules.period import Period
from settlement.rules.reports.editions import SECOND_EDITION, counts_in
from settlement.rules.trace import Mark, Rule

APPENDIX_154 = phrase("Regulation 16, appendix 154")
CLAUSE_10_5 = phrase("Regulation 16, 10.5")
PLANNED_MW_NOTE = phrase("Planned MW is the lesser of the obligation and the limit, less regulated and free contracts.")

# Costs of a price zone that are not settled here, so the operator loads them.
LOADED_COSTS = {
    "nuclear_surcharge": phrase("Surcharge for nuclear stations"),
    "far_east_surcharge": phrase("Surcharge for the Far East"),
    "crimea_surcharge": phrase("Surcharge for Crimea and Sevastopol"),
    "new_capacity_auction": phrase("Auction of new capacity (КОМ НГО)"),
    "kaliningrad_surcharge": phrase("Surcharge for Kaliningrad"),
    "renewables": phrase("Renewables settled elsewhere"),
}
FIRST_ZONE_COSTS = ("kaliningrad_surcharge",)  # appendix 154 lays it on the first price zone's consumers alone


@dataclass(frozen=True)
class Component:
    rule: Rule
    share: Rule
    mechanisms: tuple[str, ...]
    loaded: tuple[str, ...] = ()


def _share(name: str, title: str) -> Rule:
    note = phrase("By actual peaks. The share is used unrounded.")
    return Rule(f"reports.{name}", title, "peak / Σ peak", APPENDIX_154, Mark.IMPLIED, note=note)


SHARE_WITH_GRID = _share("share_with_grid", phrase("Share of the price zone, counting ФСК"))
SHARE_OF_ZONE = _share("share_of_zone", phrase("Share of the price zone, without ФСК"))
SHARE_OF_REGION = _share("share_of_region", phrase("Share of the region"))
SHARE_OF_FREE_FLOW_ZONE = _share("share_of_free_flow_zone", phrase("Share of the free-flow zone"))


def _component(
    name: str, title: str, share: Rule, *, of: str = "", loaded: tuple[str, ...] = (), since: date | None = None
) -> Component:
    """It holds the mechanisms that declare it as their `cost_component`, or those that declare `of`."""
    costs = "Σ r2(planned MW × price) + loaded" if loaded else "Σ r2(planned MW × price)"
    rule = Rule(
        f"reports.{name}",
        title,
        f"r2(({costs}) × share)",
        CLAUSE_10_5,
        Mark.ASSUMED,
        unit=RUB,
        note=PLANNED_MW_NOTE,
        since=since,
    )
    keys = tuple(key for key, mechanism in MECHANISMS.items() if mechanism.cost_component == (of or name))
    return Component(rule, share, keys, loaded)


COMPONENTS = (
    _component(
        "auction",
        phrase("Planned cost: the capacity auction, with its surcharges"),
        SHARE_WITH_GRID,
        loaded=tuple(name for name in LOADED_COSTS if name != "renewables"),
    ),
    _component("modernisation", phrase("Planned cost: modernisation"), SHARE_OF_ZONE, since=SECOND_EDITION.first_day),
    _component("forced", phrase("Planned cost: forced generation of the zone"), SHARE_OF_ZONE),
    _component("dpm", phrase("Planned cost: ДПМ"), SHARE_OF_ZONE),
    _component("nuclear_hydro", phrase("Planned cost: new nuclear and hydro"), SHARE_OF_ZONE),
    _component("renewable", phrase("Planned cost: renewables and waste"), SHARE_OF_ZONE, loaded=("renewables",)),
    _component("later_contracts", phrase("Planned cost: contracts that are newer than the form"), SHARE_OF_ZONE),
    _component(
        "forced_in_region", phrase("Planned cost: forced generation of the region"), SHARE_OF_REGION, of="forced"
    ),
    _component(
        "forced_in_free_flow_zone",
        phrase("Planned cost: forced generation of the free-flow zone"),
        SHARE_OF_FREE_FLOW_ZONE,
        of="forced",
    ),
)


def components_in(period: Period) -> list[Component]:
    return [each for each in COMPONENTS if counts_in(each.mechanisms[0], period)]


def territories_of(zone: str, region: str, free_flow_zone: str) -> dict[Rule, Territory]:
    """Where a buyer ГТП has a share, by the rule of that share."""
    found = {
        SHARE_WITH_GRID: Territory(zone, with_grid=True),
        SHARE_OF_ZONE: Territory(zone),
        SHARE_OF_REGION: Territory(zone, region),
    }
    return found | ({SHARE_OF_FREE_FLOW_ZONE: Territory(zone, "", free_flow_zone)} if free_flow_zone else {})


class PlannedSupply(NamedTuple):
    gtp: str
    mechanism: str
    territory: Territory
    mw: Decimal
    price: Decimal
    cost_rub: Decimal


@exact
def planned_supply(month: SupplyMonth, territory: Territory) -> PlannedSupply:
    """The planned volume's own clause, 17.8 of Regulation 13.2, is not in our text."""
    supply = month.supply
    trace = month.parameters.trace(supply.key)
    offered_mw = min(month.volumes.obligation_mw, volumes.limit_mw(supply, month.period, month.volumes, trace))
    mw = volumes.cover_commitments(supply, offered_mw, month.commitments, trace).sold_mw
    return PlannedSupply(supply.gtp, supply.mechanism.key, territory, mw, month.price, cost_rub(mw, month.price))
