"""The contracts that were concluded, changed or ended in a month."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from settlement.bilateral import models as bilateral
from settlement.capacity.models import Contract, Supply
from settlement.clearing.models import EnergyContract
from settlement.market.ownership import Ownership
from settlement.register import catalogue
from settlement.rules.messages import phrase
from settlement.rules.period import Period

CONCLUDED, CHANGED, ENDED = phrase("concluded"), phrase("changed"), phrase("ended")


@dataclass(frozen=True, slots=True)
class Movement:
    event: str
    number: str
    signed_on: date
    market: str
    gtp: str
    seller: str
    buyer: str
    first_month: Period
    last_month: Period | None  # an energy contract has none


def _made_in(period: Period, field: str) -> Q:
    start, end = (timezone.make_aware(datetime.combine(month.first_day, time())) for month in (period, period + 1))
    return Q(**{f"{field}__gte": start, f"{field}__lt": end})


def _rows(contracts: QuerySet[Any], *more: str) -> Iterator[dict[str, Any]]:
    columns = (
        "pk",
        "number",
        "signed_on",
        "market",
        "place",
        "buyer_code",
        "first_month",
        "supply_ends",
        "succeeded_from",
    )
    return contracts.order_by("number").values(*columns, *more).iterator()


def _movements(row: dict[str, Any], period: Period, event: str, parties: tuple[str, str]) -> Iterator[Movement]:
    last = catalogue.last_month_of(row)
    for each in filter(None, (event, ENDED if last == period else "")):
        yield Movement(
            each, row["number"], row["signed_on"], row["market"], row["place"], *parties, row["first_month"], last
        )


def _month_served(row: dict[str, Any], period: Period) -> Period:
    return min(max(period, row["first_month"]), catalogue.last_month_of(row))


def _of_capacity(period: Period) -> Iterator[Movement]:
    made = _made_in(period, "history_date")
    concluded = set(Contract.history.filter(made, history_type="+").values_list("id", flat=True))
    changed = set(Contract.history.filter(made, history_type="~").values_list("id", flat=True))
    terms: dict[tuple[str, str], list[Any]] = {}
    for term in Supply.history.filter(made):
        terms.setdefault((term.gtp_id, term.mechanism), []).append(term)
    ownership = Ownership()
    for row in _rows(catalogue.capacity_contracts(None, period.first_day)):
        last = catalogue.last_month_of(row)
        has_new_term = any(
            term.starts <= last and row["first_month"] <= term.ends
            for term in terms.get((row["place"], row["market"]), ())
        )
        event = CONCLUDED if row["pk"] in concluded else CHANGED if has_new_term or row["pk"] in changed else ""
        if event or last == period:
            month = _month_served(row, period)
            parties = ownership.owner(row["place"], month), ownership.succession.in_month(row["buyer_code"], month)
            yield from _movements(row, period, event, parties)


def _of_bilateral(period: Period) -> Iterator[Movement]:
    versions = bilateral.ContractVersion.objects.filter(_made_in(period, "registered_at")).order_by("-version")
    earliest = dict(versions.values_list("contract", "version"))
    contracts = bilateral.Contract.objects.filter(Q(pk__in=list(filter(None, earliest))) | Q(ends=period)).in_bulk()
    for row in _rows(catalogue.bilateral_contracts(None, period.first_day).filter(pk__in=list(contracts))):
        event = {None: "", 1: CONCLUDED}.get(earliest.get(row["pk"]), CHANGED)
        yield from _movements(row, period, event, contracts[row["pk"]].parties.in_month(_month_served(row, period)))


def _of_energy(period: Period) -> Iterator[Movement]:
    made = EnergyContract.history.filter(_made_in(period, "history_date")).order_by("-history_id")
    earliest = dict(made.values_list("id", "history_type"))
    for row in _rows(catalogue.energy_contracts(None, period.first_day), "seller_code"):
        event = {None: "", "+": CONCLUDED}.get(earliest.get(row["pk"]), CHANGED)
        yield from _movements(row, period, event, (row["seller_code"], row["buyer_code"]))


def movements_in(period: Period) -> list[Movement]:
    """By when the register took the change. Each contract is given as it stands today."""
    found = [*_of_capacity(period), *_of_bilateral(period), *_of_energy(period)]
    return sorted(found, key=lambda movement: (CONCLUDED, CHANGED, ENDED).index(movement.event))
