"""Every kind of contract in one list. A kind is a function that gives its contracts the same columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Case, CharField, Exists, F, OuterRef, Q, QuerySet, Subquery, TextChoices, Value, When
from django.db.models.functions import Cast, Coalesce, Left
from django.utils.translation import gettext_lazy as _

from settlement.bilateral import selectors as bilateral
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.capacity.contracting import contracts_of_party
from settlement.capacity.models import Contract, ExitSum, Supply
from settlement.capacity.terms import SupplyKey, terms_by_supply
from settlement.clearing.models import EnergyContract
from settlement.market.models import Gtp
from settlement.market.ownership import EARLIEST, Ownership
from settlement.market.selectors import participant_names
from settlement.market.succession import Succession, with_predecessors
from settlement.rules.clearing.debts import CFR
from settlement.rules.matrices.positions import Side
from settlement.rules.period import Period
from settlement.storage.fields import PeriodField

MONTHS_OF_WARNING = 2
ENERGY = "energy"
_COLUMNS = (
    "id",
    "number",
    "signed_on",
    "kind",
    "market",
    "place",
    "seller_code",
    "buyer_code",
    "first_month",
    "supply_ends",
    "succeeded_from",
    "state",
)


class State(TextChoices):
    COMING = "coming", _("coming")
    IN_FORCE = "in_force", _("in force")
    ENDING_SOON = "ending_soon", _("ending soon")
    ENDED = "ended", _("ended")


def last_month_of(row: dict[str, Any]) -> Period:
    successor = row["succeeded_from"]
    return min(row["supply_ends"], successor - 1) if successor else row["supply_ends"]


def _text(value: str) -> Value:
    return Value(str(value), CharField())


def _month(value: Period | None) -> Value:
    return Value(value, PeriodField())


def _of_supplies(keys: Iterable[SupplyKey]) -> Q:
    gtps = defaultdict(list)
    for gtp, mechanism in keys:
        gtps[mechanism].append(gtp)
    return Q(*(Q(mechanism=key, gtp__in=codes) for key, codes in gtps.items()), Q(pk__in=[]), _connector=Q.OR)


def _spans_by_supply() -> dict[SupplyKey, list[tuple[Period, Period]]]:
    """Each term's first month and its last, which a withdrawal or the end of trading may bring forward."""
    withdrawn = set(ExitSum.objects.filter(kind=ExitSum.Kind.WITHDRAWAL).values_list("gtp", flat=True))
    return {
        key: [
            (term.starts, term.last_period if term.gtp.trades_until or key[0] in withdrawn else term.ends)
            for term in terms
        ]
        for key, terms in terms_by_supply(Supply.objects.select_related("gtp")).items()
    }


def _still_buying(month: Period) -> set[str]:
    """Those who have a ГТП that buys in that month or will, and the companies whose contracts they inherit."""
    ownership = Ownership()
    gtps = Gtp.objects.filter(kind__in=Gtp.BUYING_KINDS).exclude(trades_until__lt=month.first_day)
    tenures = [tenure for code in gtps.values_list("code", flat=True) for tenure in ownership.tenures(code)]
    buying = {tenure.owner for tenure in tenures if tenure.last is None or tenure.last >= month}
    successors = ownership.succession.successors_on(month.first_day)
    return buying | {dissolved for dissolved, successor in successors.items() if successor in buying}


def _by_supply(months: dict[SupplyKey, Period]) -> Case:
    keys = defaultdict(list)
    for key, month in months.items():
        keys[month].append(key)
    whens = [When(_of_supplies(alike), then=_month(month)) for month, alike in keys.items()]
    return Case(*whens, default=_month(None), output_field=PeriodField())


def capacity_contracts(party: str | None, today: date) -> QuerySet[Any]:
    month = Period.of(today)
    spans = _spans_by_supply()
    ends = {key: max(last for _first, last in terms) for key, terms in spans.items()}
    paused = [key for key, terms in spans.items() if not any(first <= month <= last for first, last in terms)]
    successors = Contract.objects.filter(
        gtp=OuterRef("gtp"),
        mechanism=OuterRef("mechanism"),
        buyer=OuterRef("buyer"),
        since__gt=Coalesce(OuterRef("since"), _month(EARLIEST), output_field=PeriodField()),
    ).order_by("since")
    begun = [key for key, terms in spans.items() if terms[0][0] <= month]
    state = Case(
        When(_of_supplies(key for key, last in ends.items() if last < month), then=_text(State.ENDED)),
        When(~Q(buyer__in=_still_buying(month)), then=_text(State.ENDED)),
        When(since__gt=month, then=_text(State.COMING)),
        When(Exists(successors.filter(since__lte=month)), then=_text(State.ENDED)),
        When(_of_supplies(set(paused).intersection(begun)) & Exists(successors), then=_text(State.ENDED)),
        When(_of_supplies(paused), then=_text(State.COMING)),
        When(
            _of_supplies(key for key, last in ends.items() if last <= month + MONTHS_OF_WARNING),
            then=_text(State.ENDING_SOON),
        ),
        default=_text(State.IN_FORCE),
    )
    starts = _by_supply({key: terms[0][0] for key, terms in spans.items()})
    return contracts_of_party(party, today).annotate(
        kind=_text("capacity"),
        market=F("mechanism"),
        place=F("gtp"),
        seller_code=F("seller"),
        buyer_code=F("buyer"),
        first_month=Coalesce("since", starts, output_field=PeriodField()),
        supply_ends=_by_supply(ends),
        succeeded_from=Subquery(successors.values("since")[:1]),
        state=state,
    )


def bilateral_contracts(party: str | None, today: date) -> QuerySet[Any]:
    month = Period.of(today)
    state = Case(
        When(ends__lt=month, then=_text(State.ENDED)),
        When(starts__gt=month, then=_text(State.COMING)),
        When(ends__lte=month + MONTHS_OF_WARNING, then=_text(State.ENDING_SOON)),
        default=_text(State.IN_FORCE),
    )
    return bilateral.with_buyers(bilateral.contracts_of(party), party).annotate(
        kind=_text(BILATERAL),
        market=_text(BILATERAL),
        place=F("buyer_gtp"),
        seller_code=F("seller"),
        first_month=F("starts"),
        supply_ends=F("ends"),
        succeeded_from=_month(None),
        state=state,
    )


def energy_contracts(party: str | None, today: date) -> QuerySet[Any]:
    """They have no term, and end only when their company merges into another."""
    contracts = EnergyContract.objects.all()
    if party:
        contracts = contracts.filter(participant__in=with_predecessors(party))
    ended = list(Succession().successors_on(Period.of(today).first_day))
    state = Case(
        When(participant__in=ended, then=_text(State.ENDED)),
        When(signed_on__gt=today, then=_text(State.COMING)),
        default=_text(State.IN_FORCE),
    )

    def party_on(side: str) -> Case:
        return Case(When(side=side, then=F("participant")), default=_text(CFR), output_field=CharField())

    return contracts.annotate(
        kind=_text(ENERGY),
        market=F("sector"),
        place=_text(""),
        seller_code=party_on(Side.SELL),
        buyer_code=party_on(Side.BUY),
        first_month=Left(Cast("signed_on", CharField()), len("YYYY-MM"), output_field=PeriodField()),
        supply_ends=_month(None),
        succeeded_from=_month(None),
        state=state,
    )


@dataclass(frozen=True)
class _Kind:
    contracts: Callable[[str | None, date], QuerySet[Any]]
    company_field: str  # the party that a contract names; the other one owns its `place`


_KINDS = (
    _Kind(capacity_contracts, "buyer"),
    _Kind(bilateral_contracts, "seller"),
    _Kind(energy_contracts, "participant"),
)


def all_contracts(party: str | None, today: date, *, text: str = "", **columns: Any) -> QuerySet[Any, Any]:
    """A company's contracts, or everybody's, as dicts. `text` is looked for in numbers, ГТП and companies' names."""
    named = _companies_named(text) if text else []
    held = [gtp for gtp, owner in Ownership().owners(Period.of(today)).items() if owner in named] if named else []
    parts = []
    for kind in _KINDS:
        contracts = kind.contracts(party, today).filter(**columns)
        if text:
            found = Q(number__icontains=text) | Q(place__in=_gtps_named(text) + held)
            contracts = contracts.filter(found | Q(**{f"{kind.company_field}__in": named}))
        parts.append(contracts.order_by().values(*_COLUMNS))
    return parts[0].union(*parts[1:], all=True).order_by("number")


def _companies_named(text: str) -> list[str]:
    """In Python, since SQLite knows the case of no Russian letter."""
    return [code for code, name in participant_names().items() if text.casefold() in f"{name} {code}".casefold()]


def _gtps_named(text: str) -> list[str]:
    return list(Gtp.objects.filter(code__icontains=text).values_list("code", flat=True))
