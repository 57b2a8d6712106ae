"""Late fees: what has run up, and charging it as obligations."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet

from settlement.clearing.ledger import posting, read_debts, rub
from settlement.clearing.models import Arrangement, Entry, Obligation, Operation
from settlement.clearing.offsetting import offset_within
from settlement.clearing.selectors import codes_of
from settlement.clearing.services import check_day
from settlement.editions.selectors import timeline_of
from settlement.market.models import KeyRate
from settlement.market.selectors import parameter_changes, working_calendar
from settlement.rules.clearing.book import claimed_by
from settlement.rules.clearing.debts import LATE_FEE, Debt, Movement, Nature, claim_key
from settlement.rules.clearing.late_fees import (
    DAILY_FEE,
    DIVISOR,
    RATE_CEILING,
    ClaimEntry,
    Rates,
    Span,
    bears_late_fee,
    claim_spans,
    total_fee_kop,
)
from settlement.rules.clearing.lateness import NEVER, last_day_to_pay
from settlement.rules.messages import Refusal, phrase, say
from settlement.runs.notices import notify
from settlement.storage.bulk import batched, raw_rows

CLAIMS_A_QUERY = 5000


class Accrual(NamedTuple):
    """The fee on one claim, one way. A claim that rose late is several obligations, and `debt` is the first."""

    debt: Debt
    spans: list[Span]
    charges: list[Debt]  # the late fees already charged for it
    rises: tuple[Debt, ...] = ()

    @property
    def unpaid_kop(self) -> int:
        return sum(debt.open for debt in (self.debt, *self.rises))

    @property
    def fee_kop(self) -> int | None:
        return total_fee_kop(self.spans)

    @property
    def charged_kop(self) -> int:
        return claimed_by(self.charges)


def current_rates() -> Rates:
    key_rates = list(KeyRate.objects.order_by("date").values_list("date", "percent"))
    changes = parameter_changes()
    divisors, ceilings = (parameter.timeline(changes[parameter.key]) for parameter in (DIVISOR, RATE_CEILING))
    return Rates(key_rates, divisors, ceilings, timeline_of(DAILY_FEE))


def ever_late(obligations: QuerySet[Obligation], through: date) -> QuerySet[Obligation]:
    """With those that were charged a fee and have since been corrected away."""
    charged = Obligation.objects.filter(parent__isnull=False, kind=LATE_FEE).values("parent")
    return obligations.filter(Q(open_rub__gt=0) | Q(settled_on__gt=F("due")) | Q(pk__in=charged), due__lt=through)


def _claim_of(debt: Debt) -> Hashable:
    """A debt that was assigned is its new creditor's own claim."""
    terms = debt.terms
    return (terms.period, terms.stage, terms.due, claim_key(terms)) if terms.stage else debt.id


def _whole_claims(debts: Sequence[Debt]) -> dict[Hashable, list[Debt]]:
    """All the obligations, both ways, of the claims that these belong to."""
    terms = [debt.terms for debt in debts]
    parties = {code for each in terms for code in (each.debtor, each.creditor)}
    same_contract = Q(gtp__in={each.gtp for each in terms} - {""}) | Q(contract__in={each.contract for each in terms})
    candidates = Obligation.objects.filter(
        same_contract,
        period__in={each.period for each in terms},
        due__in={each.due for each in terms},
        debtor__in=parties,
        creditor__in=parties,
    )
    claims: dict[Hashable, list[Debt]] = {_claim_of(debt): [] for debt in debts}
    for debt in read_debts(candidates):
        if (claim := claims.get(_claim_of(debt))) is not None:
            claim.append(debt)
    return {key: sorted(claim, key=lambda debt: debt.id) for key, claim in claims.items()}


def _entries_of(debts: Mapping[int, Debt]) -> dict[Hashable, list[ClaimEntry]]:
    entries: dict[Hashable, list[ClaimEntry]] = defaultdict(list)
    stored = Entry.objects.filter(obligation__in=debts).order_by("id")
    of_operation = (f"operation__{name}" for name in ("id", "day", "reverses__day", "kind", "seal_format"))
    rows = raw_rows(stored.values_list("obligation", "movement", "amount_rub", *of_operation))
    last_day = cache(partial(last_day_to_pay, calendar=working_calendar()))
    for debt_id, movement, kop, operation, day, reversed_day, kind, seal_format in rows:
        terms = debts[debt_id].terms
        late_after = terms.late_after or terms.due
        if kind == Operation.Kind.PUBLICATION and seal_format > 1:  # format 1 gave no days of grace
            late_after = max(late_after, last_day(terms.due, day))
        entry = ClaimEntry(operation, reversed_day or day, movement, kop, terms.reverse, late_after)
        entries[_claim_of(debts[debt_id])].append(entry)
    return entries


def _stops() -> dict[str, list[tuple[date, date]]]:
    """By the code that debts stand under, so a successor's decision covers the debts that it took over."""
    stops: dict[str, list[tuple[date, date]]] = defaultdict(list)
    for each in Arrangement.objects.filter(kind=Arrangement.Kind.NO_FEES):
        for code in codes_of(each.participant_id):
            stops[code].append((each.since, each.until or NEVER))
    return stops


def _may_have_fee(debt: Debt) -> bool:
    """A modernisation refund bears none, but format 1 charged it, and that is then given back."""
    return bears_late_fee(debt.terms) or debt.terms.nature == Nature.REFUND


def accruals_of(debts: Sequence[Debt], through: date, rates: Rates) -> Iterator[Accrual]:
    stops = _stops()
    seen = set()
    for batch in batched((debt for debt in debts if _may_have_fee(debt)), CLAIMS_A_QUERY):
        claims = _whole_claims(batch)
        members = {debt.id: debt for claim in claims.values() for debt in claim}
        entries = _entries_of(members)
        charges: dict[int | None, list[Debt]] = defaultdict(list)
        for fee in read_debts(Obligation.objects.filter(parent__in=members, kind=LATE_FEE).order_by("id")):
            charges[fee.terms.parent_id].append(fee)
        for debt in batch:
            key = _claim_of(debt)
            first, *rises = (each for each in claims[key] if each.terms.reverse == debt.terms.reverse)
            if first.id not in seen:
                seen.add(first.id)
                spans = claim_spans(first.terms, entries[key], through, rates, stops[first.terms.debtor])
                charged = [fee for each in (first, *rises) for fee in charges[each.id]]
                yield Accrual(first, list(spans), charged, tuple(rises))


def accruals(obligations: QuerySet[Obligation], through: date, rates: Rates | None = None) -> list[Accrual]:
    debts = sorted(read_debts(ever_late(obligations, through)), key=lambda debt: (debt.terms.due, debt.id))
    return [each for each in accruals_of(debts, through, rates or current_rates()) if each.spans or each.charges]


def check_charge(day: date, due: date) -> None:
    check_day(day)
    if due < day:
        raise Refusal(say("Late fees cannot fall due before they are charged.").at("due"))
    if last := Operation.objects.filter(kind=Operation.Kind.LATE_FEES, day__gt=day).order_by("day").last():
        raise Refusal(say("Late fees are already charged through %(day)s.", day=last.day).at("day"))


def charge_late_fees(*, day: date, due: date, user: Any = None) -> Operation | None:
    """Charge what has run up through `day`, less what was charged before. None if that is nothing."""
    with posting(Operation.Kind.LATE_FEES, day, user=user) as work:
        check_charge(day, due)
        rates = current_rates()
        total_kop = 0
        debtors = set()
        periods = set()
        late = ever_late(Obligation.objects.all(), day).order_by("id")
        for ids in batched(list(late.values_list("id", flat=True))):
            for accrual in list(accruals_of(list(read_debts(late.filter(id__in=ids))), day, rates)):
                if (fee_kop := accrual.fee_kop) is None:
                    problem = phrase(
                        "No key rate is loaded for %(day)s. Ask the operator to load it, then charge again."
                    )
                    raise Refusal(say(problem, day=accrual.spans[0].first))
                if difference := fee_kop - accrual.charged_kop:
                    debt = accrual.debt
                    terms = debt.terms._replace(stage="", kind=LATE_FEE, due=due, reverse=False, parent_id=debt.id)
                    work.book.restate(work.take(accrual.charges), terms, fee_kop, Movement.ACCRUED)
                    total_kop += difference
                    debtors.add(terms.debtor)
                    periods.add(terms.period)
            work.flush()
        for period in sorted(periods):
            offset_within(work, period)
        work.operation.amount_rub = rub(total_kop)
        if debtors:
            message = say(
                "Late fees through %(day)s are charged to you, and are due on %(due)s.",
                day=f"{day:%d.%m.%Y}",
                due=f"{due:%d.%m.%Y}",
            )
            notify(debtors, message, "clearing:statement")
    return work.operation if work.entry_count else None
