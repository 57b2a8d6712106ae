"""Late fees: what has run up, and charging it as obligations."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from settlement.clearing.checking import check_day
from settlement.clearing.dating import fee_date
from settlement.clearing.following_up import follow_up
from settlement.clearing.ledger import Posting, posting, read_debts, rub
from settlement.clearing.models import Arrangement, Entry, Obligation, Operation
from settlement.clearing.offsetting import offset_within
from settlement.clearing.selectors import holders
from settlement.editions.selectors import timeline_of
from settlement.market.models import KeyRate
from settlement.market.selectors import parameter_changes, working_calendar
from settlement.market.succession import Succession
from settlement.rules.clearing.book import claimed_by
from settlement.rules.clearing.debts import CFR, EFFECTS, LATE_FEE, Debt, Movement, Nature, Terms, claim_key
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
from settlement.rules.messages import Message, Refusal, phrase, say
from settlement.rules.workdays import ONE_DAY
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
    taken_back = Operation.objects.filter(reverses__kind=Operation.Kind.OPENING).values_list("id", "reverses")
    if never_were := [number for pair in taken_back for number in pair]:
        stored = stored.exclude(operation__in=never_were)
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


class _Stops:
    """The days on which a debt bears no fee."""

    def __init__(self) -> None:
        self._mergers = {merger.participant: merger for merger in Succession().mergers}
        self._decided: dict[str, list[tuple[date, date]]] = defaultdict(list)
        for each in Arrangement.objects.filter(kind=Arrangement.Kind.NO_FEES):
            self._decided[each.participant_id].append((each.since, each.until or NEVER))

    def _holders(self, code: str) -> dict[str, date]:
        """The company and its successors, each with the day from which it has the company's debts and claims."""
        since = {code: date.min}
        while (merger := self._mergers.get(code)) and merger.successor not in since:
            since[merger.successor] = max(since[code], merger.completed_on)
            code = merger.successor
        return since

    def of(self, terms: Terms) -> list[tuple[date, date]]:
        """A successor's stop covers a debt only once it has taken it over. Nobody is late to itself."""
        debtors = self._holders(terms.debtor)
        stops = [(max(first, since), last) for code, since in debtors.items() for first, last in self._decided[code]]
        for code, since in {} if terms.via_cfr else self._holders(terms.creditor).items():
            if code in debtors:
                stops.append((max(since, debtors[code], terms.due) + ONE_DAY, NEVER))
        return stops


def _may_have_fee(debt: Debt) -> bool:
    """A modernisation refund bears none, but format 1 charged it, and that is then given back."""
    return bears_late_fee(debt.terms) or debt.terms.nature == Nature.REFUND


def accruals_of(debts: Sequence[Debt], through: date, rates: Rates) -> Iterator[Accrual]:
    stops = _Stops()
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
                spans = claim_spans(first.terms, entries[key], through, rates, stops.of(first.terms))
                charged = [fee for each in (first, *rises) for fee in charges[each.id]]
                yield Accrual(first, list(spans), charged, tuple(rises))


def accruals(obligations: QuerySet[Obligation], through: date, rates: Rates | None = None) -> list[Accrual]:
    debts = sorted(read_debts(ever_late(obligations, through)), key=lambda debt: (debt.terms.due, debt.id))
    return [each for each in accruals_of(debts, through, rates or current_rates()) if each.spans or each.charges]


def _standing_chargings() -> QuerySet[Operation]:
    return Operation.objects.filter(kind=Operation.Kind.LATE_FEES, reversals=None)


def check_charge(day: date, due: date) -> None:
    check_day(day)
    if due < day:
        raise Refusal(say("Late fees cannot fall due before they are charged.").at("due"))
    fee_date(due)
    if last := _standing_chargings().filter(day__gt=day).order_by("day").last():
        raise Refusal(say("Late fees are already charged through %(day)s.", day=last.day).at("day"))


@transaction.atomic
def charge_late_fees(*, day: date, due: date, user: Any = None) -> Operation | None:
    """Charge what has run up through `day`, less what was charged before. None if that is nothing."""
    with posting(Operation.Kind.LATE_FEES, day, user=user) as work:
        check_charge(day, due)
        due = fee_date(due)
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
    follow_up(day, user=user)
    return work.operation if work.entry_count else None


_BILLING = [movement for movement, effect in EFFECTS.items() if effect.amount]


def _tell(fees: Iterable[Terms], message: Message) -> None:
    successors = holders()
    parties = {successors.get(code, code) for terms in fees for code in (terms.debtor, terms.creditor)}
    notify(parties - {CFR}, message, "clearing:statement")


def check_newest_charging(operation: Operation) -> None:
    """A later charging billed only the difference from this one."""
    if later := _standing_chargings().filter(pk__gt=operation.pk).order_by("id").last():
        raise Refusal(
            say("Late fees were charged again, by operation %(number)s. Reverse that first.", number=later.pk)
        )


def take_back_fees(work: Posting, fees_kop: Mapping[int, int | None]) -> list[Terms]:
    """Lower the fees on these obligations by so much, or to nothing for None. What was paid of them is owed back."""
    changed = []
    for batch in batched(sorted(fees_kop)):
        families: dict[int, list[Debt]] = defaultdict(list)
        charged = Obligation.objects.filter(parent__in=batch, kind=LATE_FEE).exclude(parent__kind=LATE_FEE)
        for fee in work.load(charged.order_by("id")):
            families[fee.terms.parent_id or 0].append(fee)
        for debt_id, family in families.items():
            last = family[-1].terms
            terms = last.reversed() if last.reverse else last
            kop = fees_kop[debt_id]
            work.book.restate(family, terms, 0 if kop is None else claimed_by(family) - kop)
            changed.append(terms)
        work.flush()
    for period in sorted({terms.period for terms in changed}):
        offset_within(work, period)
    return changed


def reverse_charging(operation: Operation, *, reason: str, user: Any = None) -> Operation:
    """The fees still run up, and the next charging bills them. `reversals.reverse_operation` is the way in."""
    billed = Entry.objects.filter(operation=operation, movement__in=_BILLING, obligation__kind=LATE_FEE)
    charged_kop: Counter[int] = Counter()
    for debt_id, reverse, kop in raw_rows(
        billed.values_list("obligation__parent", "obligation__reverse", "amount_rub")
    ):
        charged_kop[debt_id] += -kop if reverse else kop
    today = timezone.localdate()
    facts = {"reverses": operation, "reason": reason, "amount_rub": -(operation.amount_rub or rub(0))}
    with posting(Operation.Kind.REVERSAL, today, user=user, **facts) as work:
        message = say(
            "The charging of late fees through %(day)s is reversed. The reason: %(reason)s",
            day=operation.day,
            reason=reason,
        )
        _tell(take_back_fees(work, {debt_id: kop for debt_id, kop in charged_kop.items() if debt_id}), message)
    follow_up(today, user=user)
    return work.operation


def unpaid_fees_of(charging: Operation) -> QuerySet[Obligation]:
    """Of those that it billed, wherever their date has been moved since."""
    moves = Operation.objects.filter(kind=Operation.Kind.FEE_DATE, reference=str(charging.pk))
    operations = [charging.pk, *moves.values_list("id", flat=True)]
    billed = Entry.objects.filter(operation__in=operations, movement__in=_BILLING, amount_rub__gt=0)
    return Obligation.objects.filter(pk__in=billed.values("obligation"), kind=LATE_FEE, open_rub__gt=0)


def move_late_fees(operation: Operation, *, due: date, reason: str, user: Any = None) -> Operation:
    """What is unpaid of a charging falls due on another day."""
    today = timezone.localdate()
    if due < today:
        raise Refusal(say("The new due date cannot be in the past.").at("due"))
    due = fee_date(due)
    with posting(Operation.Kind.FEE_DATE, today, user=user, reference=str(operation.pk), reason=reason) as work:
        if not _standing_chargings().filter(pk=operation.pk).exists():
            raise Refusal(say("Operation %(number)s is no charging of late fees, or is reversed.", number=operation.pk))
        fees = [fee for fee in work.load(unpaid_fees_of(operation).order_by("id")) if fee.terms.due != due]
        if not fees:
            raise Refusal(say("None of these fees is unpaid with another due date.").at("due"))
        work.operation.amount_rub = rub(sum(fee.free for fee in fees))
        for fee in fees:
            terms = fee.terms._replace(due=due, late_after=work.book.last_day_to_pay(due))
            work.book.open(terms, work.book.take_back(fee, fee.free), Movement.CORRECTED)
        message = say(
            "The late fees charged through %(day)s are now due on %(due)s. The reason: %(reason)s",
            day=operation.day,
            due=due,
            reason=reason,
        )
        _tell((fee.terms for fee in fees), message)
    return work.operation
