"""Taking back a payment, an assignment or a session, by entries with the opposite sign."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.db import transaction
from django.db.models import Q, Sum
from django.utils import timezone

from settlement.clearing import credits, late_fees, selectors, sessions
from settlement.clearing.contracts import SessionOrders
from settlement.clearing.following_up import follow_up
from settlement.clearing.ledger import Posting, kop_of, lock_ledger, posting, read_debts, rub
from settlement.clearing.models import Entry, Obligation, Operation, Payment, Session, StatementLine
from settlement.clearing.offsetting import offset_reopened
from settlement.rules.clearing import reversing
from settlement.rules.clearing.debts import CFR, Debt, Movement
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.clearing.reversing import Moves
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.runs.notices import notify
from settlement.storage.bulk import batched, raw_rows
from settlement.storage.text import stored_messages

Kind = Operation.Kind
REVERSIBLE = (Kind.OUTSIDE_PAYMENT, Kind.ASSIGNMENT, Kind.NETTING, Kind.WAIVER, Kind.CREDIT_REFUND, Kind.LATE_FEES)

_MOST_ROUNDS = 100  # of set-offs that rest on set-offs; the debtor owes ЦФР whatever is left after them


def check_reversible(operation: Operation) -> None:
    if operation.kind == Kind.SESSION:
        raise Refusal(say("This operation is session %(session)s. Reverse the session.", session=operation.session))
    if operation.kind == Kind.OPENING:
        raise Refusal(say("These are opening balances. Take them back where they were moved in."))
    if operation.kind not in REVERSIBLE:
        problem = say(
            "Only a payment, an assignment, counter-obligations, a waiver, a charging of late fees or the refund of a "
            "credit can be reversed."
        )
        raise Refusal(problem)
    if earlier := operation.reversals.first():
        raise Refusal(say("It is already reversed, by operation %(number)s.", number=earlier.pk))
    if operation.kind == Kind.LATE_FEES:
        late_fees.check_newest_charging(operation)
    if refund := _refund_of_excess(operation):
        problem = say(
            "The excess of this payment is refunded by operation %(number)s. Reverse that first.", number=refund.pk
        )
        raise Refusal(problem)


def _refund_of_excess(payment: Operation) -> Operation | None:
    if payment.kind != Kind.OUTSIDE_PAYMENT:
        return None
    opened = payment.entries.filter(movement__in=reversing.OPENED).values("obligation")
    return Operation.objects.filter(kind=Kind.CREDIT_REFUND, reversals=None, entries__obligation__in=opened).last()


@transaction.atomic
def reverse_operation(operation: Operation, *, reason: str, user: Any = None) -> Operation | None:
    """A statement's line that it came from waits for a person again."""
    lock_ledger()
    check_reversible(operation)
    if operation.kind == Kind.LATE_FEES:
        return late_fees.reverse_charging(operation, reason=reason, user=user)
    moves = _standing(operation.pk)
    if operation.kind == Kind.WAIVER:  # what followed from it is worked out afresh
        moves = Counter({move: kop for move, kop in moves.items() if move[1] == Movement.WAIVED})
    opened = {debt_id for debt_id, movement in moves if movement in reversing.OPENED}
    periods = undo_uses_of_credits(opened, reason=reason, user=user)
    reversal = _reverse(operation, moves, reason, user, periods)
    cause = stored_messages([say("Its payment was reversed: %(reason)s", reason=reason)])
    lines = StatementLine.objects.filter(operation=operation)
    lines.update(state=StatementLine.State.WAITING, operation=None, stored_causes=cause)
    return reversal


def check_session_reversible(session: Session) -> None:
    if session.state == Session.State.REVERSED:
        raise Refusal(say("Session %(session)s is already reversed.", session=session))
    if session.state != Session.State.EXECUTED:
        raise Refusal(say("Only an executed session can be reversed. One that is not executed can be cancelled."))


@transaction.atomic
def reverse_session(session: Session, *, reason: str, user: Any = None) -> Operation | None:
    """Its date and balances may then be used again. None if the session had paid nothing."""
    lock_ledger()
    session.refresh_from_db()
    check_session_reversible(session)
    session.state = Session.State.REVERSED
    session.reason = reason
    session.save(update_fields=["state", "reason"])
    operation = session.operation
    return _reverse(operation, _standing(operation.pk), reason, user) if operation else None


def check_orders(session: Session, numbers: Collection[int]) -> list[Payment]:
    sessions.check_executable(session)
    if not numbers:
        raise Refusal(say("Name at least one order that the bank did not execute.").at("orders"))
    found = {each.number: each for batch in batched(numbers) for each in session.payments.filter(number__in=batch)}
    refuse_if(
        say("The registry has no order %(number)s, or it is already recorded as refused.", number=number).at("orders")
        for number in sorted(numbers)
        if number not in found or found[number].refused
    )
    return list(found.values())


@transaction.atomic
def refuse_orders(session: Session, numbers: Collection[int], *, reason: str, user: Any = None) -> Operation | None:
    """The bank executed the registry except for these orders, or has since returned them."""
    lock_ledger()
    session.refresh_from_db()
    orders = check_orders(session, numbers)
    was_with_the_bank = session.state == Session.State.RECORDED
    if was_with_the_bank:
        sessions.post_execution(session, user=user)
    assert session.operation, "a registry with orders has entries"
    reversal = _reverse(session.operation, _moves_of(session, orders), reason, user)
    for order in orders:
        _mark_refused(session, order)
    if was_with_the_bank:
        sessions.announce_execution(session)
    return reversal


def owed_to_the_centre(operation: Operation) -> list[Obligation]:
    """What debtors came to owe ЦФР, which had passed on their payments before those were reversed."""
    entries = Entry.objects.filter(operation__reverses=operation, movement=Movement.ACQUIRED, amount_rub__gt=0)
    return list(Obligation.objects.filter(pk__in=entries.values("obligation"), creditor=CFR).order_by("id"))


def _mark_refused(session: Session, order: Payment) -> None:
    order.refused = True
    order.save(update_fields=["refused"])
    for account in session.accounts.filter(participant__in={order.payer, order.payee} - {CFR}):
        if account.participant == order.payer:
            account.paid_rub -= order.amount_rub
            account.unpaid_rub += order.amount_rub
        else:
            account.received_rub -= order.amount_rub
        account.save()


def _standing(operation_id: int) -> Moves:
    """The operation's entries, less what has been reversed of them."""
    operations = Operation.objects.filter(Q(pk=operation_id) | Q(reverses=operation_id))
    entries = Entry.objects.filter(operation__in=list(operations.values_list("id", flat=True)))
    sums = raw_rows(entries.values_list("obligation", "movement").annotate(Sum("amount_rub")))
    standing = Counter({(debt_id, movement): int(kop) for debt_id, movement, kop in sums if kop > 0})
    # The claims that ЦФР took over in an earlier, partial reversal are not the operation's own doing.
    own = set(Entry.objects.filter(operation=operation_id).values_list("movement", flat=True).distinct())
    return Counter({key: standing[key] for key in sorted(standing) if key[1] in own})


def _debts(ids: Iterable[int]) -> dict[int, Debt]:
    batches = batched(sorted(set(ids)))
    return {debt.id: debt for batch in batches for debt in read_debts(Obligation.objects.filter(id__in=batch))}


def _moves_of(session: Session, orders: Iterable[Payment]) -> Moves:
    """The entries that were merged into these lines of the registry."""
    standing = _standing(session.operation_id or 0)
    registry = SessionOrders(session)
    debts = _debts(debt_id for debt_id, _ in standing)
    merged: dict[PaymentKey, list[tuple[int, int]]] = defaultdict(list)
    for (debt_id, movement), kop in standing.items():
        for key in registry.merge([(debts[debt_id].terms, movement, kop)]):
            merged[key].append((debt_id, movement))
    registered = set(map(PaymentKey._make, raw_rows(session.payments.values_list(*PaymentKey._fields))))
    for key in [key for key in merged if key not in registered]:  # its contract's number was corrected since
        merged[key._replace(contract="")] += merged.pop(key)
    moves: Moves = Counter()
    for order in orders:
        key = PaymentKey(*(getattr(order, name) for name in PaymentKey._fields))._replace(period=str(order.period))
        candidates = merged.get(key) or merged[key._replace(contract="")]
        kop = kop_of(order.amount_rub)
        exact = [move for move in candidates if standing[move] - moves[move] == kop]
        if reversing.take(moves, standing, exact or candidates, kop):
            raise Refusal(say("Order %(number)s no longer agrees with the ledger.", number=order.number).at("orders"))
    return moves


class _Plan:
    """What to take back of each operation: the moves asked for, and the set-offs that their money has paid for."""

    def __init__(self, operation: Operation, moves: Moves) -> None:
        self.first = operation.pk
        self.moves: dict[int, Moves] = defaultdict(Counter, {operation.pk: moves})
        self._standing: dict[int, Moves] = {}
        for _ in range(_MOST_ROUNDS):
            everything = sum(self.moves.values(), Counter())
            debts = _debts(debt_id for debt_id, _ in everything)
            if not sum(self._widen(debt, kop) for debt, kop in reversing.shortfalls(debts, everything)):
                break

    def _widen(self, debt: Debt, short_kop: int) -> int:
        found_kop = 0
        for session in self._sessions_that_spent(debt):
            operation_id = session.operation_id or 0
            if operation_id not in self._standing:
                self._standing[operation_id] = _standing(operation_id)
            standing = self._standing[operation_id]
            moves = self.moves[operation_id]
            for spending, settling in reversing.SPENT_ON.items():
                kop = min(short_kop - found_kop, standing[debt.id, spending] - moves[debt.id, spending])
                if kop > 0:
                    kop -= reversing.take(moves, standing, self._settled(session, debt, settling), kop)
                    moves[debt.id, spending] += kop
                    found_kop += kop
        return found_kop

    def _sessions_that_spent(self, debt: Debt) -> Iterable[Session]:
        spent = Entry.objects.filter(obligation=debt.id, movement__in=reversing.SPENT_ON, operation__gte=self.first)
        return Session.objects.filter(operation__in=spent.values("operation")).order_by("-operation")

    def _settled(self, session: Session, debt: Debt, movement: int) -> Iterator[tuple[int, int]]:
        """The creditor's own debts that the session settled in this way, the last first."""
        conditions = session.conditions
        ids = [debt_id for debt_id, moved in self._standing[session.operation_id or 0] if moved == movement]
        for other in sorted(_debts(ids).values(), key=lambda each: (each.terms.due, each.id), reverse=True):
            if conditions.held_as(other.terms).debtor == conditions.held_as(debt.terms).creditor:
                yield other.id, movement


def undo_uses_of_credits(debt_ids: Collection[int], *, reason: str, user: Any) -> set[str]:
    """Before these credits or bills are themselves taken back. Returns the periods of the debts that it reopens."""
    periods: set[str] = set()
    for operation_id, moves in sorted(credits.uses_of(debt_ids).items(), reverse=True):
        _undo(Operation.objects.get(pk=operation_id), moves, reason, user, periods)
    return periods


def _reverse(
    operation: Operation, moves: Moves, reason: str, user: Any, reopened: Collection[str] = ()
) -> Operation | None:
    periods = set(reopened)
    reversal = _undo(operation, moves, reason, user, periods)
    offset_reopened(periods, user=user)
    follow_up(timezone.localdate(), user=user)
    return reversal


def _undo(operation: Operation, moves: Moves, reason: str, user: Any, periods: set[str]) -> Operation | None:
    """Adds the periods that it touches to `periods`."""
    plan = _Plan(operation, moves)
    reversal = None
    for operation_id in sorted(plan.moves, reverse=True):
        original = Operation.objects.get(pk=operation_id)
        paper = {"payer": original.payer, "payee": original.payee, "reference": original.reference}
        facts = {"reverses": original, "reason": reason, "user": user, **paper}
        with posting(Kind.REVERSAL, timezone.localdate(), **facts) as work:
            _post(work, +plan.moves[operation_id])
            touched = [work.book.debts[move.debt_id].terms for move in work.book.moves]
        if not touched:
            continue
        reversal = work.operation
        periods |= {terms.period for terms in touched}
        successors = selectors.holders()
        parties = {successors.get(code, code) for terms in touched for code in (terms.debtor, terms.creditor)}
        message = say(
            "ЦФР has reversed entries of %(day)s in your account. The reason: %(reason)s",
            day=f"{original.day:%d.%m.%Y}",
            reason=reason,
        )
        notify(parties - {CFR}, message, "clearing:adjustments")
    return reversal


def _post(work: Posting, moves: Moves) -> None:
    ids = {debt_id for debt_id, _ in moves}
    work.load_ids(ids)
    taken_over = [
        debt
        for batch in batched(sorted(ids))
        for debt in work.load(Obligation.objects.filter(parent__in=batch, creditor=CFR).order_by("id"))
    ]
    reversing.undo(work.book, moves, taken_over)
    original = work.operation.reverses
    if original and original.kind == Kind.SESSION:
        at_the_bank = (kop for (_, movement), kop in moves.items() if movement in reversing.AT_THE_BANK)
        work.operation.amount_rub = -rub(sum(at_the_bank))
    elif original and original.amount_rub:
        work.operation.amount_rub = -original.amount_rub
