"""What some companies hold from a month on. The difference between two standings is what an event does."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from django.db.models import Q

from settlement.bilateral import selectors as bilateral
from settlement.bilateral.supplying import Supplying
from settlement.capacity import selectors as capacity
from settlement.capacity.contracting import with_inherited
from settlement.capacity.models import Contract, Supply
from settlement.market.models import Participant
from settlement.market.ownership import Ownership
from settlement.market.selectors import gtps_trading_in
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period


class MissingContract(NamedTuple):
    gtp: str
    mechanism: str
    buyer: str


class BilateralSupply(NamedTuple):
    seller: str
    buyer: str
    stations: tuple[str, ...]


class Standing(NamedTuple):
    gtps: dict[str, str]  # the owner of each that trades
    supplies: list[Supply]  # of those ГТП
    bilateral: dict[str, BilateralSupply | None]  # by number; None if nothing is supplied

    @classmethod
    def of(cls, companies: Collection[str], month: Period) -> "Standing":
        gtps = _trading_gtps(companies, month)
        supplies = [supply for supply in _supplies_from(month) if supply.gtp_id in gtps]
        return cls(gtps, supplies, _bilateral_supplies(companies, month))


def _trading_gtps(companies: Collection[str], month: Period) -> dict[str, str]:
    owners = Ownership().owners(month)
    trading = gtps_trading_in(month).values_list("code", flat=True)
    return {code: owners[code] for code in trading if owners[code] in companies}


def _supplies_from(month: Period) -> list[Supply]:
    """Those that run in the month, or start later."""
    running = capacity.supplies_in(month).values("pk")
    later = Q(starts__gt=month) & ~Q(gtp__trades_until__lt=month.first_day)
    return list(Supply.objects.filter(Q(pk__in=running) | later).select_related("gtp"))


def missing_contracts(companies: Collection[str], month: Period) -> Iterator[MissingContract]:
    """The capacity contracts that these companies need as buyers, and without which a run is refused."""
    ownership = Ownership()
    held = list(ownership.held_by(companies))
    grid_companies = set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
    dissolved = [merger.participant for merger in ownership.succession.mergers]
    stored: dict[tuple[str, str], list[Contract]] = {}
    for contract in Contract.objects.filter(buyer__in=[*companies, *dissolved]):
        stored.setdefault((contract.gtp_id, contract.mechanism), []).append(contract)
    found = set()
    for supply in _supplies_from(month):
        first = max(month, supply.starts)
        charged = capacity.gtps_charged_for(supply, first).filter(code__in=held).values_list("code", flat=True)
        buyers = {ownership.owner(gtp, first) for gtp in charged}.intersection(companies)
        buyers.discard(ownership.owner(supply.gtp_id, first))
        if not MECHANISMS[supply.mechanism].counts_grid_company:
            buyers -= grid_companies
        successors = ownership.succession.successors_on(first.first_day)
        contracts = stored.get((supply.gtp_id, supply.mechanism), [])
        served = with_inherited(
            {each.buyer_id: each for each in contracts if (each.since or first) <= first}, successors
        )
        found |= {MissingContract(supply.gtp_id, supply.mechanism, buyer) for buyer in buyers - served.keys()}
    yield from sorted(found)


def _bilateral_supplies(companies: Collection[str], month: Period) -> dict[str, BilateralSupply | None]:
    """Each contract as it stands in its first month from this one."""
    supplying_in = cache(Supplying)
    found: dict[str, BilateralSupply | None] = {}
    for company in companies:
        for contract in bilateral.stored_conditions(bilateral.contracts_of(company).filter(ends__gte=month)):
            supplying = supplying_in(max(month, contract.starts))
            part, _reasons = supplying.part_of(contract)
            buyer = supplying.register.gtps[contract.buyer_gtp].owner
            found[contract.number] = BilateralSupply(part.seller, buyer, tuple(part.stations)) if part else None
    return found
