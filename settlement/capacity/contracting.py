"""Which contract serves each buyer of a supply in a month, and which buyers have none."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Case, CharField, Q, QuerySet, Value, When

from settlement.capacity import selectors
from settlement.capacity.models import Contract, Supply
from settlement.market.models import Participant
from settlement.market.ownership import Ownership, owner_in
from settlement.market.succession import with_predecessors
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period


def with_inherited(contracts: Mapping[str, str], successors: Mapping[str, str]) -> dict[str, str]:
    """By buyer. A successor with no contract of its own takes that of the first company that merged into it."""
    serving = dict(contracts)
    for dissolved, successor in sorted(successors.items()):
        if dissolved in contracts:
            serving.setdefault(successor, contracts[dissolved])
    return serving


def buyers_without_contract(supply: Supply, period: Period | None = None) -> list[str]:
    """In that month, or in any month of the supply."""
    ownership = Ownership()
    gtps = list(selectors.gtps_charged_for(supply, period).values_list("code", flat=True))
    contracts = dict(selectors.contracts_of(supply).values_list("buyer", "number"))
    lacking: set[str] = set()
    for month in [period] if period else _months_of_new_owners(supply, gtps, ownership):
        buyers = {ownership.owner(gtp, month) for gtp in gtps} - {ownership.owner(supply.gtp_id, month)}
        lacking |= buyers - with_inherited(contracts, ownership.succession.successors_on(month.first_day)).keys()
    if not MECHANISMS[supply.mechanism].counts_grid_company:
        lacking -= set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
    return sorted(lacking)


def _months_of_new_owners(supply: Supply, buyer_gtps: list[str], ownership: Ownership) -> list[Period]:
    """The supply's first month, and each later one in which its own ГТП or a buyer's changes hands."""
    firsts = {tenure.first for gtp in (supply.gtp_id, *buyer_gtps) for tenure in ownership.tenures(gtp)}
    return [supply.starts, *(month for month in firsts if supply.starts < month <= supply.ends)]


def contracts_of_party(participant: str | None, today: date) -> QuerySet[Any]:
    """Those that a company is or was a party to, its predecessors' too; all of them for `None`.

    Each has its `seller`: the company itself where it is or was that, and otherwise the ГТП's owner today.
    """
    owner_today = owner_in(Period.of(today))
    if participant is None:
        return Contract.objects.annotate(seller=owner_today)
    codes = with_predecessors(participant, today)
    sold = _sold_by(codes, Period.of(today))
    bought = Q(buyer__in=codes)
    seller = Case(When(bought, then=owner_today), default=Value(participant), output_field=CharField())
    return Contract.objects.filter(sold | bought).annotate(seller=seller)


def _sold_by(codes: list[str], this_month: Period) -> Q:
    """An owner has a supply's contracts once it gets the ГТП, and keeps those that were signed before it sold it."""
    held = Ownership().held_by(codes)
    sold = Q(pk__in=[])
    for supply in Supply.objects.filter(gtp__in=held):
        for tenure in held[supply.gtp_id]:
            if tenure.first <= min(this_month, supply.ends):
                signed = Q(signed_on__lte=tenure.last.last_day) if tenure.last else Q()
                sold |= Q(gtp=supply.gtp_id, mechanism=supply.mechanism) & signed
    return sold
