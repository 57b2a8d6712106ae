"""What a contract must satisfy to be registered (Regulation 14, 6.2). Every way in asks `breaches`.

A message never names another contract or its figures: its reader may be no party to that one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.bilateral import deadlines
from settlement.rules.bilateral.conditions import FIXED_PRICE, NOTIFIED_PRICE, Conditions
from settlement.rules.bilateral.prices import known_cap
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

HYDRO = "hydro"
THERMAL = "thermal"
IMPORT = "import"
CONSUMPTION = "consumption"
EXPORT = "export"
NON_PRICE_ZONE_PREFIX = "ncz-"
LOWEST_SHARE, HIGHEST_SHARE = Decimal("0.1"), Decimal("99.9")
UNCHANGEABLE = (
    "signed_on",
    "seller",
    "buyer_gtp",
    "other_export_gtps",
    "starts",
    "ends",
    "priority",
    "price_variant",
    "package",
)
MOST_MONTHS_NAMED = 12


class Source(NamedTuple):
    """A station, or an import ГТП in a station's place."""

    owner: str
    zone: str
    type: str
    generation_zones: Mapping[str, str]  # by generation ГТП


class Point(NamedTuple):
    """A ГТП."""

    owner: str
    zone: str
    kind: str


@dataclass(frozen=True)
class Register:
    sources: Mapping[str, Source]
    gtps: Mapping[str, Point]
    tariffs: Mapping[tuple[str, Period], Decimal]
    ceilings: Mapping[tuple[str, Period], Decimal]
    calendar: WorkingCalendar


class Breach(NamedTuple):
    """`problem.place` is a column. With a station and a month the fault is a term's; with a month alone, a share's."""

    problem: Message
    station: str = ""
    month: Period | None = None


def cite(clause: str, problem: Message, column: str) -> Message:
    return say("%(problem)s (Regulation 14, %(clause)s)", problem=problem, clause=clause).at(column)


def breaches(
    contract: Conditions,
    register: Register,
    others: Iterable[Conditions],
    *,
    earlier: Conditions | None = None,
    filed_on: date | None = None,
    package_is_forming: bool = False,
) -> list[Breach]:
    """Every broken rule.

    `earlier` is the registered version, if this is a change. `filed_on=None` waives the deadline, for a contract that
    is already registered elsewhere. `package_is_forming` waives what only the package's other applications can mend.
    """
    others = [other for other in others if other.number != contract.number]
    found = [
        *_filing(contract, earlier, filed_on, register.calendar),
        *_own_conditions(contract),
        *(_first_terms(contract) if earlier is None else _change(contract, earlier)),
        *misplaced(contract, register),
        *_prices(contract, earlier, register),
        *_priority(contract, others),
    ]
    if contract.package:
        mates = [other for other in others if other.package == contract.package]
        found += _shares(contract)
        found += _package(contract, mates, register)
        if not (package_is_forming and earlier):
            found += _equal_shares(contract, mates)
        if not package_is_forming:
            found += incomplete([contract, *mates], register)
    elif contract.shares:
        found.append(Breach(cite("6.2.3.1", say("Shares belong to a package. Give its number."), "package")))
    return list({(str(breach.problem), *breach[1:]): breach for breach in found}.values())


def _named(months: Iterable[Period]) -> str:
    names = [str(month) for month in sorted(months)]
    return ", ".join(names if len(names) <= MOST_MONTHS_NAMED else [*names[:MOST_MONTHS_NAMED], "…"])


def _filing(
    contract: Conditions, earlier: Conditions | None, filed_on: date | None, calendar: WorkingCalendar
) -> Iterator[Breach]:
    if filed_on is None:
        return
    if contract.signed_on > filed_on:
        yield Breach(cite("6.2.2.1", say("A contract is signed before it is filed."), "signed_on"))
    if earlier is None:
        if filed_on > (due := deadlines.application_due(contract.starts)):
            late = say("An application for supply from %(month)s was due by %(due)s.", month=contract.starts, due=due)
            yield Breach(cite("6.2.3.1", late, "starts"))
    elif (since := contract.first_month_changed_from(earlier)) and filed_on > (
        due := deadlines.change_due(since, calendar)
    ):
        yield Breach(cite("6.2.4.2", say("A change from %(month)s was due by %(due)s.", month=since, due=due), ""))


def _own_conditions(contract: Conditions) -> Iterator[Breach]:
    if contract.ends < contract.starts:
        yield Breach(cite("6.2.1", say("The end is before the start."), "ends"))
    if contract.priority < 1:
        yield Breach(cite("6.2.2.1", say("The priority is a natural number: 1, 2, 3 and so on."), "priority"))
    if contract.price_variant not in (FIXED_PRICE, NOTIFIED_PRICE):
        yield Breach(cite("6.2.3.1", say("The price variant is 1 or 2."), "price_variant"))
    if not contract.terms:
        yield Breach(cite("6.2.1", say("A contract needs a station, with its monthly limits and prices."), "station"))
    for station, month in contract.terms:
        if not contract.starts <= month <= contract.ends:
            problem = say("%(month)s is outside the contract's term.", month=month)
            yield Breach(cite("6.2.1", problem, "period"), station, month)
    if any(len(contract.stations_in(month)) > 1 for month in contract.months if month < deadlines.AMENDED_FROM):
        yield Breach(cite("6.2.1", say("Before January 2018 a contract has one station only."), "station"))


def _no_limit(station: str, months: Sequence[Period]) -> Breach:
    problem = say("%(station)s has no limit and price for %(months)s.", station=station, months=_named(months))
    return Breach(cite("6.2.1", problem, "station"))


def _first_terms(contract: Conditions) -> Iterator[Breach]:
    for station in contract.stations:
        if lacking := [month for month in contract.months if (station, month) not in contract.terms]:
            yield _no_limit(station, lacking)


def forbidden_changes(contract: Conditions, earlier: Conditions) -> Iterator[Breach]:
    for name in UNCHANGEABLE:
        if getattr(contract, name) != getattr(earlier, name):
            problem = say("Only limits, prices, shares, generation ГТП and stations may change after registration.")
            yield Breach(cite("6.2.4.1", problem, name))
    if contract.terms.keys() != earlier.terms.keys() and len(earlier.stations) < 2:
        yield Breach(cite("6.2.4.1", say("Only a contract with two or more stations may change them."), "station"))


def _change(contract: Conditions, earlier: Conditions) -> Iterator[Breach]:
    yield from forbidden_changes(contract, earlier)
    moved = contract.terms.keys() ^ earlier.terms.keys()
    for station in sorted({station for station, _ in moved}):
        # A station joins or leaves for the rest of the term.
        rest = min(month for code, month in moved if code == station).through(contract.ends)
        lacking = [month for month in rest if (station, month) not in contract.terms]
        if lacking and lacking != rest:
            yield _no_limit(station, lacking)
    if contract.terms and (bare := [month for month in contract.months if not contract.stations_in(month)]):
        yield Breach(cite("6.2.1", say("No station is left for %(months)s.", months=_named(bare)), "station"))


def misplaced(contract: Conditions, register: Register) -> Iterator[Breach]:
    """Whose the stations and ГТП are, and where they lie."""
    buyer = register.gtps.get(contract.buyer_gtp)
    if buyer is None or buyer.kind not in (CONSUMPTION, EXPORT):
        problem = say("%(gtp)s is not a consumption or export ГТП.", gtp=contract.buyer_gtp)
        yield Breach(cite("6.2.1", problem, "buyer_gtp"))
        buyer = None
    else:
        yield from _misplaced_buyer(contract, buyer, register)
    for station in contract.stations:
        first_month = min(month for code, month in contract.terms if code == station)
        for clause, problem in _misplaced_source(station, contract.seller, buyer, register):
            yield Breach(cite(clause, problem, "station"), station, first_month)


def _misplaced_buyer(contract: Conditions, buyer: Point, register: Register) -> Iterator[Breach]:
    if not buyer.zone.startswith(NON_PRICE_ZONE_PREFIX):
        yield Breach(cite("6.2.2.1", say("%(gtp)s is not in a non-price zone.", gtp=contract.buyer_gtp), "buyer_gtp"))
    if buyer.owner == contract.seller:
        yield Breach(cite("6.2.3.1", say("A seller has no contract with itself."), "buyer_gtp"))
    if contract.other_export_gtps and any(
        register.gtps.get(code) != Point(buyer.owner, buyer.zone, EXPORT) for code in contract.buyer_gtps
    ):
        problem = say("A group is made of one buyer's export ГТП in one zone.")
        yield Breach(cite("6.2.1", problem, "other_export_gtps"))


def _misplaced_source(code: str, seller: str, buyer: Point | None, register: Register) -> Iterator[tuple[str, Message]]:
    source = register.sources.get(code)
    if source is None or source.owner != seller:
        yield "6.2.1", say("%(station)s is not a station or an import ГТП of %(seller)s.", station=code, seller=seller)
        return
    if source.type != IMPORT and not source.generation_zones:
        yield "6.2.1", say("Station %(station)s has no generation ГТП.", station=code)
    for place, zone in {code: source.zone, **source.generation_zones}.items():
        if buyer and zone != buyer.zone:
            facts = {"code": place, "zone": zone, "buyers_zone": buyer.zone}
            yield "6.2.2.1", say("%(code)s is in zone %(zone)s, and the buyer in zone %(buyers_zone)s.", **facts)


def _prices(contract: Conditions, earlier: Conditions | None, register: Register) -> Iterator[Breach]:
    for (station, month), term in sorted(contract.terms.items()):
        registered = earlier.terms.get((station, month)) if earlier else None
        # A cap that fell since registration stops that leg's supply; it does not bar other changes.
        if station not in register.sources or (registered and registered.price == term.price):
            continue
        ceiling = register.ceilings.get((register.sources[station].zone, month))
        cap = known_cap(ceiling, register.tariffs.get((station, month)))
        if cap is not None and term.price > cap:
            facts = {"station": station, "month": month, "price": term.price, "cap": cap}
            problem = say("%(station)s, %(month)s: the price %(price)s is above the cap of %(cap)s.", **facts)
            yield Breach(cite("6.2.2.1", problem, "price"), station, month)


def _priority(contract: Conditions, others: Sequence[Conditions]) -> Iterator[Breach]:
    for other in filter(contract.overlaps, others):
        shared_gtps = sorted(contract.buyer_gtps & other.buyer_gtps)
        if shared_gtps and contract.buyer_gtps != other.buyer_gtps:
            # Our rule: a group has one need, which cannot be told apart by ГТП.
            problem = say("%(gtp)s is grouped otherwise in another contract for these months.", gtp=shared_gtps[0])
            yield Breach(problem.at("other_export_gtps"))
        if other.priority == contract.priority and not (contract.package and contract.package == other.package):
            for code in (*contract.stations_shared_with(other), *shared_gtps):
                facts = {"priority": contract.priority, "code": code}
                problem = say("Another contract has priority %(priority)s on %(code)s in these months.", **facts)
                yield Breach(cite("6.2.2.1", problem, "priority"))


def _shares(contract: Conditions) -> Iterator[Breach]:
    if lacking := [month for month in contract.months if month not in contract.shares]:
        problem = say("The package has no shares for %(months)s.", months=_named(lacking))
        yield Breach(cite("6.2.3.1", problem, "package"))
    for month, shares in sorted(contract.shares.items()):
        if not contract.starts <= month <= contract.ends:
            problem = say("%(month)s is outside the contract's term.", month=month)
            yield Breach(cite("6.2.2.5", problem, "hydro_percent"), month=month)
        if not all(LOWEST_SHARE <= share <= HIGHEST_SHARE for share in shares):
            problem = say("%(month)s: a share is from 0.1 to 99.9 per cent.", month=month)
            yield Breach(cite("6.2.2.5", problem, "hydro_percent"), month=month)
        if sum(shares) != 100:
            problem = say("%(month)s: the hydro and thermal shares must add up to 100 per cent.", month=month)
            yield Breach(cite("6.2.2.5", problem, "thermal_percent"), month=month)


def _package(contract: Conditions, mates: Sequence[Conditions], register: Register) -> Iterator[Breach]:
    for mate in mates:
        if mate.buyer_gtps != contract.buyer_gtps:
            yield Breach(cite("6.2.2.5", say("All the contracts of a package have the same buyer ГТП."), "buyer_gtp"))
        if (mate.starts, mate.ends) != (contract.starts, contract.ends):
            yield Breach(cite("6.2.2.5", say("All the contracts of a package have the same term."), "ends"))
        for station in contract.stations_shared_with(mate):
            problem = say("%(station)s is already in another contract of the package.", station=station)
            yield Breach(cite("6.2.2.5", problem, "package"))
    for station in contract.stations:
        if station in register.sources and register.sources[station].type not in (HYDRO, THERMAL):
            problem = say("A package takes hydro and thermal stations only; %(station)s is neither.", station=station)
            yield Breach(cite("6.2.2.5", problem, "package"))


def _equal_shares(contract: Conditions, mates: Sequence[Conditions]) -> Iterator[Breach]:
    for mate in mates:
        if differing := [month for month, own in contract.shares.items() if mate.shares.get(month, own) != own]:
            problem = say("The package's other contracts have other shares for %(months)s.", months=_named(differing))
            yield Breach(cite("6.2.2.5", problem, "hydro_percent"))


def incomplete(package: Sequence[Conditions], register: Register) -> Iterator[Breach]:
    held = {
        (register.sources[station].type, month)
        for contract in package
        for station, month in contract.terms
        if station in register.sources
    }
    if any((kind, month) not in held for kind in (HYDRO, THERMAL) for month in package[0].months):
        problem = say("A package needs at least one hydro and one thermal station in every month.")
        yield Breach(cite("6.2.2.5", problem, "package"))
