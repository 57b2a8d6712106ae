from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Case, CharField, ExpressionWrapper, F, Min, Q, QuerySet, Sum, Value, When
from django.utils import timezone

from settlement.clearing.models import Arrangement, CentreDetails, DebtTotal, Obligation, RankChange, Session
from settlement.clearing.own_debts import with_owed, within_one_company
from settlement.market.models import Participant
from settlement.market.selectors import participant_names
from settlement.market.succession import Succession, with_predecessors
from settlement.rules.clearing.debts import CFR, Nature
from settlement.rules.clearing.lateness import NEVER
from settlement.rules.clearing.monitoring import AGE_BANDS_DAYS, unmonitored_markets
from settlement.rules.clearing.order import Rank, ranks_on
from settlement.rules.clearing.session import Conditions
from settlement.rules.period import Period
from settlement.storage.fields import money_field
from settlement.storage.prepared import prepared

AGE_BANDS = (*(f"within_{days}_days_rub" for days in AGE_BANDS_DAYS), "older_rub")
# For totals. No session collects a credit, so it is no part of what is billed or left to pay.
IS_CREDIT = Q(nature=Nature.OVERPAYMENT, late_after=NEVER)


def late_on(day: date) -> Q:
    """`lateness.is_late`, for obligations and their totals in the database."""
    return Q(late_after__lt=day)


def holders(day: date | None = None) -> dict[str, str]:
    """Obligations keep the codes that they were billed under. This says who has a reorganised company's."""
    return Succession().successors_on(day or timezone.localdate())


def codes_of(party: str, day: date | None = None) -> list[str]:
    """The codes under which the party's debts and claims stand: its own, and those of companies merged into it."""
    return with_predecessors(party, day)


def periods_of(totals: QuerySet[DebtTotal]) -> list[Period]:
    """Obligations are indexed by period first, so a query across periods names the ones that matter."""
    return list(totals.order_by("period").values_list("period", flat=True).distinct())


def unsettled_obligations(day: date) -> QuerySet[Obligation]:
    """All that a session may move: what is due, and what ЦФР holds."""
    periods = periods_of(DebtTotal.objects.filter(Q(unpaid_rub__gt=0, due__lte=day) | Q(held_rub__gt=0), owes=True))
    moving = Q(open_rub__gt=0, due__lte=day) | Q(transit_rub__gt=0) | Q(deferred_rub__gt=0)
    return Obligation.objects.filter(moving, period__in=periods)


def billed_to(debtor: str) -> QuerySet[Obligation]:
    codes = codes_of(debtor)
    periods = periods_of(DebtTotal.objects.filter(participant__in=codes, owes=True))
    return Obligation.objects.filter(period__in=periods, debtor__in=codes)


def unpaid_by(debtor: str) -> QuerySet[Obligation]:
    codes = codes_of(debtor)
    periods = periods_of(DebtTotal.objects.filter(participant__in=codes, owes=True, unpaid_rub__gt=0))
    return Obligation.objects.filter(period__in=periods, debtor__in=codes, open_rub__gt=0)


def held_for(creditor: str) -> QuerySet[Obligation]:
    codes = codes_of(creditor)
    periods = periods_of(DebtTotal.objects.filter(participant__in=codes, owes=False, held_rub__gt=0))
    held = Q(transit_rub__gt=0) | Q(deferred_rub__gt=0)
    return Obligation.objects.filter(held, period__in=periods, creditor__in=codes)


def held_by_the_centre() -> QuerySet[Obligation]:
    totals = DebtTotal.objects.filter(owes=False, held_rub__gt=0)
    held = Q(transit_rub__gt=0) | Q(deferred_rub__gt=0)
    return Obligation.objects.filter(held, period__in=periods_of(totals), creditor__in=totals.values("participant"))


def with_unpaid(obligations: QuerySet[Obligation]) -> QuerySet[Any]:
    """With `unpaid`, for the database to filter, sort and sum by."""
    return obligations.annotate(unpaid=ExpressionWrapper(F("open_rub") - F("blocked_rub"), money_field()))


def obligations_in(period: Period, party: str | None, side: str = "") -> QuerySet[Obligation]:
    """`side` is `owes`, `is_owed`, or anything else for both."""
    if party is None:
        return Obligation.objects.filter(period=period)
    codes = codes_of(party)
    owes = Q(period=period, debtor__in=codes)
    is_owed = Q(period=period, creditor__in=codes)
    return Obligation.objects.filter({"owes": owes, "is_owed": is_owed}.get(side, owes | is_owed))


def overdue_on(day: date) -> Q:
    """For obligations: late, and owed to another company."""
    return late_on(day) & ~within_one_company(holders(day))


def overdue_totals(day: date) -> QuerySet[Any]:
    """What is overdue of each is its `owed_rub`."""
    return with_owed(DebtTotal.objects.filter(late_on(day), unpaid_rub__gt=0), day).filter(owed_rub__gt=0)


def due_totals(day: date) -> QuerySet[Any]:
    """What has fallen due by that day, and is unpaid, of each is its `owed_rub`."""
    return with_owed(DebtTotal.objects.filter(~IS_CREDIT, due__lte=day, unpaid_rub__gt=0), day).filter(owed_rub__gt=0)


def with_sides(totals: QuerySet[DebtTotal]) -> QuerySet[DebtTotal]:
    """The unpaid sum as `owes_rub` or as `is_owed_rub`, so that a list can total each side."""
    return with_owed(totals, timezone.localdate()).annotate(
        owes_rub=Case(When(owes=True, then="owed_rub")), is_owed_rub=Case(When(owes=False, then="owed_rub"))
    )


def overdue_debtors(day: date) -> set[str]:
    """The ledger's proposal for list 46."""
    debts = overdue_totals(day).filter(owes=True).exclude(participant=CFR)
    successors = holders(day)
    return {successors.get(code, code) for code in debts.values_list("participant", flat=True).distinct()}


def sum_of(rows: QuerySet[Any], field: str) -> Decimal:
    return rows.aggregate(total=Sum(field))["total"] or Decimal("0.00")


def monitored_totals(day: date) -> QuerySet[DebtTotal]:
    """Overdue debts, as the Council monitors them (Regulation 23)."""
    left_out = [CFR, *arranged(Arrangement.Kind.UNMONITORED, day)]
    debts = overdue_totals(day).filter(owes=True)
    return debts.exclude(participant__in=left_out).exclude(market__in=unmonitored_markets(day))


def debts_by_age(debts: QuerySet[DebtTotal], day: date) -> list[dict[str, Any]]:
    """By participant and kind of contract, the largest first."""
    edges = [day, *(day - timedelta(days=days) for days in AGE_BANDS_DAYS), date.min]
    bands = {
        name: Sum("owed_rub", filter=late_on(newer) & ~late_on(older))
        for name, newer, older in zip(AGE_BANDS, edges, edges[1:], strict=False)
    }
    merged = (When(participant=code, then=Value(successor)) for code, successor in holders(day).items())
    holder = Case(*merged, default=F("participant"))
    rows = (
        with_owed(debts, day)
        .values("market", holder=holder)
        .annotate(
            overdue_rub=Sum("owed_rub"),
            late_fees_rub=Sum("owed_rub", filter=Q(nature=Nature.LATE_FEE)),
            oldest_due=Min("due"),
            **bands,
        )
    )
    names = party_names()
    ordered = rows.order_by("-overdue_rub", "holder")
    return [{**row, "participant": row["holder"], "name": names.get(row["holder"])} for row in ordered]


def arrangements_on(kind: Arrangement.Kind, day: date) -> QuerySet[Arrangement]:
    return Arrangement.objects.filter(Q(until=None) | Q(until__gte=day), kind=kind, since__lte=day)


def arranged(kind: Arrangement.Kind, day: date) -> frozenset[str]:
    return frozenset(arrangements_on(kind, day).values_list("participant", flat=True))


def rank_changes() -> list[Rank]:
    changes = RankChange.objects.order_by("id")
    return [Rank(each.market, each.nature, each.valid_from, each.rank, None, each.reason) for each in changes]


def rank_numbers(day: date) -> dict[str, int]:
    return {key: rank.rank for key, rank in ranks_on(day, rank_changes()).items()}


def conditions_on(day: date, balances: Mapping[str, int]) -> Conditions:
    """ЦФР always has an account; its own money is nil unless the balances give it."""
    outside = arranged(Arrangement.Kind.OUTSIDE_BANK, day)
    letters = arrangements_on(Arrangement.Kind.LETTER_OF_CREDIT, day)
    return Conditions(
        day,
        {CFR: 0} | {code: kop for code, kop in balances.items() if code not in outside},
        rank_numbers(day),
        stopped=arranged(Arrangement.Kind.STOPPED, day),
        credited=frozenset(" ".join(filter(None, (each.participant_id, each.market, each.gtp))) for each in letters),
        successors=holders(day),
    )


def centre_details() -> CentreDetails | None:
    return CentreDetails.objects.order_by("id").last()


@prepared
def _centres_name() -> QuerySet[Any, Any]:
    return CentreDetails.objects.order_by("-id").values_list("name")[:1]


def party_names(among: Collection[str] | None = None) -> dict[str, str]:
    """ЦФР's is always given."""
    (centre,) = next(iter(_centres_name()), ("ЦФР",))
    return participant_names(among) | {CFR: centre}


def bank_details(session: Session | None = None) -> dict[str, Participant | CentreDetails]:
    """Today's, or those that a session was recorded with. A party that had no account then has today's."""
    centre = centre_details()
    details: dict[str, Participant | CentreDetails] = {**Participant.objects.in_bulk()}
    if centre:
        details[CFR] = centre
    if session is None or session.recorded_at is None:
        return details
    recorded = _as_recorded(session) if session.stored_parties else _from_history(session.recorded_at)
    return details | {code: party for code, party in recorded.items() if party.account}


def details_to_record(codes: Iterable[str]) -> dict[str, dict[str, str]]:
    details = bank_details()
    return {code: _texts_of(details[code]) for code in codes if code in details}


def _texts_of(party: Participant | CentreDetails) -> dict[str, str]:
    return {field.name: getattr(party, field.name) for field in party._meta.fields if isinstance(field, CharField)}


def _as_recorded(session: Session) -> dict[str, Participant | CentreDetails]:
    stored = session.stored_parties.items()
    return {code: CentreDetails(**texts) if code == CFR else Participant(**texts) for code, texts in stored}


def _from_history(moment: datetime) -> dict[str, Participant | CentreDetails]:
    """For a session of format 1, which kept no details of its own."""
    return {party.code: party for party in Participant.history.as_of(moment)}
