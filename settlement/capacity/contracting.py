"""Which contract serves each buyer of a supply in a month, and which buyers have none."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

from django.db.models import Case, CharField, Q, QuerySet, Value, When

from settlement.capacity import selectors
from settlement.capacity.models import Contract, FreeFlowPeak, Supply
from settlement.market.models import Gtp, Participant, Transfer
from settlement.market.ownership import EARLIEST, Ownership, owner_in
from settlement.market.succession import with_predecessors
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, refuse_if, say
from settlement.rules.period import Period
from settlement.storage.bulk import batched

_LOOKUP_BATCH = 900
_MOST_NAMED = 20
_Contract = TypeVar("_Contract")


def with_inherited(contracts: Mapping[str, _Contract], successors: Mapping[str, str]) -> dict[str, _Contract]:
    """By buyer. A successor with no contract of its own takes that of the first company that merged into it."""
    serving = dict(contracts)
    for dissolved, successor in sorted(successors.items()):
        if dissolved in contracts:
            serving.setdefault(successor, contracts[dissolved])
    return serving


def numbers_in(period: Period, company: str) -> dict[tuple[str, str, str], tuple[str, date]]:
    """The number and the date that the register now gives a company's contracts of a month, on both sides.

    The keys are the mechanism, the ГТП and the buyer.
    """
    ownership = Ownership()
    successors = ownership.succession.successors_on(period.first_day)
    # A dissolved company's contract serves its successor only if that has none, so the successor's are read too.
    buyers = with_predecessors(successors.get(company, company), period.first_day)
    sides = Q(buyer__in=buyers) | Q(gtp__in=ownership.gtps_of(company, period))
    stored = Contract.objects.filter(sides).begun_by(period).in_order_of_force()
    by_supply: dict[tuple[str, str], dict[str, tuple[str, date]]] = {}
    for mechanism, gtp, buyer, number, day in stored.values_list("mechanism", "gtp", "buyer", "number", "signed_on"):
        by_supply.setdefault((mechanism, gtp), {})[buyer] = number, day
    return {
        (*supply, buyer): named
        for supply, contracts in by_supply.items()
        for buyer, named in with_inherited(contracts, successors).items()
    }


def months_served(contract: Contract) -> list[Period]:
    """The months of its supply's terms, from its own first until its successor's."""
    supply = {"gtp": contract.gtp_id, "mechanism": contract.mechanism}
    first = contract.since or EARLIEST
    later = list(
        Contract.objects.filter(**supply, buyer=contract.buyer_id, since__gt=first).values_list("since", flat=True)
    )
    months = [month for term in Supply.objects.filter(**supply) for month in term.starts.through(term.ends)]
    return [month for month in months if first <= month and all(month < since for since in later)]


class Buyers:
    """Who buys from which supply, and from when. The register is read once, so it serves many supplies."""

    def __init__(self) -> None:
        self.ownership = Ownership()
        self._grid_companies = set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
        starting = Gtp.objects.values_list("trades_from", flat=True)
        self._turns = {
            *(Period.of(day) for day in starting if day),
            *map(Period.of, Transfer.objects.values_list("since", flat=True)),
            *(merger.first_period for merger in self.ownership.succession.mergers),
        }
        self._owners: dict[tuple[object, ...], set[str]] = {}

    def in_month(self, supply: Supply, period: Period) -> set[str]:
        territory = supply.gtp.zone, supply.charged_region, supply.charged_free_flow_zone, period
        if territory not in self._owners:
            gtps = selectors.gtps_charged_for(supply, period).values_list("code", flat=True)
            self._owners[territory] = {self.ownership.owner(gtp, period) for gtp in gtps}
        buyers = self._owners[territory] - {self.ownership.owner(supply.gtp_id, period)}
        return buyers if MECHANISMS[supply.mechanism].counts_grid_company else buyers - self._grid_companies

    def months_of_change(self, supply: Supply) -> list[Period]:
        """The term's first month, and each later one in which it may gain a buyer."""
        months = {supply.starts, *self._turns}
        if supply.charged_free_flow_zone:
            parts = FreeFlowPeak.objects.filter(free_flow_zone=supply.charged_free_flow_zone)
            months.update(parts.values_list("period", flat=True))
        last = supply.last_period
        return sorted(month for month in months if supply.starts <= month <= last)

    def lacking_contracts(self, supply: Supply, period: Period | None = None) -> dict[str, Period]:
        """Each buyer that has no contract in that month, or in a month of the term, with the first such month."""
        stored = list(selectors.contracts_of(supply).order_by().values_list("buyer", "since"))
        lacking: dict[str, Period] = {}
        for month in [period] if period else self.months_of_change(supply):
            begun = dict.fromkeys(buyer for buyer, since in stored if since is None or since <= month)
            served = with_inherited(begun, self.ownership.succession.successors_on(month.first_day))
            lacking = dict.fromkeys(self.in_month(supply, month) - served.keys(), month) | lacking
        return dict(sorted(lacking.items()))


def buyers_without_contract(supply: Supply, period: Period | None = None) -> list[str]:
    """In that month, or in any month of the term in which both the supply and the buyer trade."""
    return list(Buyers().lacking_contracts(supply, period))


def missing_contract_rows(terms: Iterable[Supply], signed_on: date) -> list[dict[str, Any]]:
    """Rows of `contracts` for the buyers that these terms lack."""
    buyers = Buyers()
    lacking: dict[tuple[str, str, str], Period] = {}
    for term in sorted(terms, key=lambda term: term.starts):
        for buyer, month in buyers.lacking_contracts(term).items():
            lacking.setdefault((term.gtp_id, term.mechanism, buyer), month)
    return first_contract_rows(lacking, signed_on)


def first_contract_rows(lacking: Mapping[Any, Period], signed_on: date) -> list[dict[str, Any]]:
    """For each ГТП, mechanism and buyer, with the first month that needs a contract."""
    stored = Contract.objects.filter(gtp__in={gtp for gtp, _, _ in lacking})
    with_later_one = set(stored.exclude(since=None).values_list("gtp", "mechanism", "buyer"))
    rows = []
    for (gtp, mechanism, buyer), month in lacking.items():
        number = f"{MECHANISMS[mechanism].form_prefix}-{gtp}-{buyer}"
        row = {"number": number, "signed_on": signed_on, "mechanism": mechanism, "gtp": gtp, "buyer": buyer}
        # With no month, the row would correct the buyer's later contract.
        rows.append(
            row | {"number": f"{number}-{month}", "since": month} if (gtp, mechanism, buyer) in with_later_one else row
        )
    refuse_if(taken_numbers([str(row["number"]) for row in rows]))
    return rows


def taken_numbers(numbers: Iterable[str]) -> list[Message]:
    """A row with a stored number would change that contract, so a new contract's number is checked first."""
    stored = Contract.objects.values_list("number", flat=True)
    taken = [number for batch in batched(numbers, _LOOKUP_BATCH) for number in stored.filter(number__in=batch)]
    return [say("The number %(number)s belongs to another contract.", number=each) for each in taken[:_MOST_NAMED]]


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
                begun = Q(since=None) | Q(since__lte=tenure.last) if tenure.last else Q()
                sold |= Q(gtp=supply.gtp_id, mechanism=supply.mechanism) & signed & begun
    return sold
