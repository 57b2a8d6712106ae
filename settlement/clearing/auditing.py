"""Checking the ledger against its entries, for `orem verify`. It streams, so a ledger of any age fits in memory."""

import zlib
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from django.db.models import Sum, TextField, Value
from django.db.models.functions import Coalesce, NullIf

from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing import totals
from settlement.clearing.contracts import SessionOrders
from settlement.clearing.feeding import terms_of
from settlement.clearing.finals import faults_against_finals
from settlement.clearing.ledger import read_debts, rub
from settlement.clearing.models import DebtTotal, Entry, Obligation, Operation, Session
from settlement.clearing.offsetting import accounts_with_write_offs
from settlement.clearing.seals import ENTRY_COLUMNS, SEAL_FORMAT, TERMS_COLUMNS, Seal
from settlement.rules.clearing.debts import CFR, EFFECTS, GUARANTEE, SURETY, Debt, Movement, Terms, claim_key
from settlement.rules.clearing.order import Place, place_in_order
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.messages import Message, phrase, say, say_roubles
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import claims_of
from settlement.storage.bulk import batched, raw_rows
from settlement.storage.transactions import one_moment

MOST_FAULTS = 100

StoredMove = tuple[int, int, int]  # the operation, the movement and its kopecks


def faults_of_ledger() -> list[Message]:
    with one_moment():
        executed = Session.objects.filter(state__in=Session.EVER_EXECUTED)
        sessions = list(executed.defer(None).order_by("last_operation"))
        of_months = _publications(), faults_against_finals(), _refunds_above_payments()
        checks = (_seals(), _obligations(sessions), *of_months, _credits(), *map(_session, sessions))
        return [fault for check in checks for fault in islice(check, MOST_FAULTS)]


def _seals() -> Iterator[Message]:
    previous = ""
    first_obligation = 1
    sealed_entries = 0
    first_number = Coalesce(NullIf("sealed_contract", Value("")), "contract", output_field=TextField())
    columns = [first_number if name == "contract" else name for name in TERMS_COLUMNS]
    for operation in Operation.objects.order_by("id"):
        seal = Seal(min(max(1, operation.seal_format), SEAL_FORMAT))
        opened = Obligation.objects.filter(id__gte=first_obligation, id__lt=operation.next_obligation)
        for rows in batched(raw_rows(opened.order_by("id").values_list(*columns, "vat_rub"))):
            seal.add_terms(rows)
            seal.add_vat((row[0], row[-1]) for row in rows if row[-1] is not None)
        for rows in batched(raw_rows(operation.entries.order_by("id").values_list(*ENTRY_COLUMNS))):
            seal.add_entries(rows)
            sealed_entries += len(rows)
        if seal.close(operation, previous) != operation.seal:
            yield say(
                "Ledger operation %(number)s does not match its seal: a record was changed or removed.",
                number=operation.pk,
            )
        previous = operation.seal
        first_obligation = operation.next_obligation
    if Entry.objects.count() != sealed_entries or Obligation.objects.filter(id__gte=first_obligation).exists():
        yield say("The ledger has records that belong to no operation.")


def _histories() -> Iterator[tuple[Debt, list[StoredMove]]]:
    entries = Entry.objects.order_by("obligation", "id").values_list(
        "obligation", "operation", "movement", "amount_rub"
    )
    groups = ((key, [row[1:] for row in rows]) for key, rows in groupby(raw_rows(entries), itemgetter(0)))
    group = next(groups, None)
    for debt in read_debts(Obligation.objects.order_by("id")):
        while group and group[0] < debt.id:
            group = next(groups, None)
        yield debt, group[1] if group and group[0] == debt.id else []


def _obligations(sessions: Sequence[Session]) -> Iterator[Message]:
    days = dict(Operation.objects.values_list("id", "day"))
    sums = totals.Totals()
    order = _OrderCheck(sessions)
    blocks = Counter[Any]()
    for stored, moves in _histories():
        replayed = Debt(stored.id, stored.terms)
        sound = True
        moves = [move for move in moves if move[0] in days and move[1] in EFFECTS]  # the seals report the others
        for operation, movement, kop in moves:
            replayed.apply(movement, kop, days[operation])
            sound &= replayed.is_sound
        if not sound:
            yield say("Obligation %(number)s was paid twice, or collected while blocked.", number=stored.id)
        if replayed != stored:
            yield say("Obligation %(number)s differs from the sum of its entries.", number=stored.id)
        sums.add(stored.terms, totals.figures_of(replayed))
        if stored.blocked:
            blocks[stored.id] += stored.blocked
        if stored.terms.kind == SURETY:
            blocks[stored.terms.parent_id] -= stored.open
        elif stored.terms.kind == GUARANTEE and (stored.open or stored.held):
            blocks[stored.terms.parent_id] -= stored.amount
        yield from order.take(stored, moves)
    yield from order.faults()
    for fine in (fine for fine, kop in blocks.items() if kop):
        yield say("The block on fine %(number)s differs from the obligations that cover it.", number=fine)
    for row in raw_rows(DebtTotal.objects.values_list(*totals.KEY_COLUMNS, *totals.FIGURE_COLUMNS)):
        sums.add_at(row[:7], [-kop for kop in row[7:]])
    for party, period in sorted({(key[0], key[2]) for key, figures in sums.sums.items() if any(figures)}):
        yield say("The debt totals of %(party)s for %(period)s differ from the entries.", party=party, period=period)


class _OrderCheck:
    """No account may pay a debt while it leaves an earlier one unpaid, as the ledger stood for the session."""

    def __init__(self, sessions: Sequence[Session]) -> None:
        self.sessions = [(session, session.conditions) for session in sessions if session.operation_id]
        self.seen_through = [session.last_operation for session, _ in self.sessions]
        self.last_paid: dict[tuple[int, str], Place] = {}
        self.first_left: dict[tuple[int, str], Place] = {}

    def take(self, debt: Debt, moves: Sequence[StoredMove]) -> Iterator[Message]:
        if not moves:
            return
        for session, conditions in islice(self.sessions, bisect_left(self.seen_through, moves[0][0]), None):
            if not debt.free and session.last_operation >= moves[-1][0]:
                break
            terms = conditions.held_as(debt.terms)
            paid = sum(kop for op, movement, kop in moves if op == session.operation_id and movement == Movement.PAID)
            if not conditions.admits(terms):
                if paid:
                    facts = {"session": session, "number": debt.id}
                    yield say("Session %(session)s paid obligation %(number)s, which was to stay out of it.", **facts)
                continue
            key = (session.pk, terms.debtor)
            place = place_in_order(terms, conditions.ranks)
            if paid:
                self.last_paid[key] = max(place, self.last_paid.get(key, place))
            if _left_after(session, moves):
                self.first_left[key] = min(place, self.first_left.get(key, place))

    def faults(self) -> Iterator[Message]:
        for (session, party), place in self.last_paid.items():
            if place > self.first_left.get((session, party), place):
                yield say("In session %(session)s, %(party)s paid out of order.", session=session, party=party)


def _left_after(session: Session, moves: Sequence[StoredMove]) -> int:
    return sum(
        (EFFECTS[Movement(movement)].open - EFFECTS[Movement(movement)].blocked) * kop
        for operation, movement, kop in moves
        if operation <= session.last_operation or operation == session.operation_id
    )


def _session(session: Session) -> Iterator[Message]:
    columns = [f"obligation__{name.removesuffix('_id')}" for name in Terms._fields]
    entries = Entry.objects.filter(operation=session.operation_id or 0).values_list(*columns, "movement", "amount_rub")
    conditions = session.conditions
    moves = [(Terms(*terms), movement, kop) for *terms, movement, kop in raw_rows(entries) if movement in EFFECTS]
    lines = list(raw_rows(session.payments.values_list(*PaymentKey._fields, "amount_rub", "refused")))
    registered = [(PaymentKey(*key), kop) for *key, kop, _ in lines]
    renumbered = entries.exclude(obligation__sealed_contract="").exists()
    if _summed(registered, renumbered) != _summed(SessionOrders(session).merge(moves).items(), renumbered):
        yield say("The registry of session %(session)s differs from its entries.", session=session)
    closing = defaultdict(int, conditions.balances)
    refused = Counter[str]()
    for payer, payee, *_, kop, is_refused in lines:
        closing[payer] -= kop
        closing[payee] += kop
        if is_refused:
            refused[payer] -= kop
            refused[payee] += kop
    del refused[CFR]  # its account shows its own money as the registry had it
    effects = ((EFFECTS[movement], kop) for terms, movement, kop in moves if terms.via_cfr)
    closing[CFR] -= sum((effect.transit + effect.deferred) * kop for effect, kop in effects)  # held for others
    for party in sorted(party for party, kop in closing.items() if kop < 0):
        yield say("Session %(session)s overdrew the account of %(party)s.", session=session, party=party)
    accounts = session.accounts.exclude(opening_rub=None)
    shown = {account.participant: account.closing_rub for account in accounts}
    if shown != {party: rub(kop - refused[party]) for party, kop in closing.items()}:
        yield say("Money is not conserved in session %(session)s.", session=session)


def _summed(payments: Iterable[tuple[PaymentKey, int]], renumbered: bool) -> Counter[PaymentKey]:
    """A registry keeps the numbers that its contracts had on the day."""
    sums = Counter[PaymentKey]()
    for key, kop in payments:
        sums[key._replace(contract="") if renumbered else key] += kop
    return sums


def _came_after_the_final(run: Run) -> bool:
    """Such an advance is not billed, and the month is checked against its final instead."""
    finals = Operation.objects.filter(run__period=run.period, run__stage=Stage.FINAL)
    first = finals.order_by("id").first() if run.stage == Stage.ADVANCE else None
    return bool(first and Operation.objects.filter(run=run, id__gt=first.pk).exists())


def _publications() -> Iterator[Message]:
    """Each claim is weighted by a hash of its key, so two sums compare every claim without holding any."""

    def weight(terms: Terms) -> int:
        if terms.market == BILATERAL:  # a closed month's run keeps a number that was corrected since
            terms = terms._replace(contract="")
        return zlib.crc32("\t".join(claim_key(terms)).encode()) + 1

    for run in Run.objects.filter(state=Run.State.PUBLISHED):
        if _came_after_the_final(run):
            continue
        claims = terms_of(claims_of(run), run.period, run.stage)
        claimed = sum(weight(terms) * kop for terms, kop in claims)
        debts = read_debts(Obligation.objects.filter(period=run.period, stage=run.stage))
        owed = sum(weight(debt.terms) * debt.amount * (-1 if debt.terms.reverse else 1) for debt in debts)
        if owed != claimed:
            yield say("The ledger's obligations differ from the claims of %(run)s.", run=run)


def _refunds_above_payments() -> Iterator[Message]:
    problem = phrase(
        "%(period)s, %(contract)s: %(debtor)s gets back %(amount)s RUB more than it paid, as obligation %(number)s was "
        "written off. Reverse the write-off, and record it again."
    )
    periods = Obligation.objects.filter(forgiven_rub__gt=0).order_by("period").values_list("period", flat=True)
    for period in list(periods.distinct()):
        for account in accounts_with_write_offs(period):
            if kop := account.unrecovered_kop():
                terms = account.terms
                forgiven = max((*account.debts, *account.assigned), key=lambda debt: debt.forgiven)
                facts = {"contract": terms.contract, "debtor": terms.debtor, "number": forgiven.id}
                yield say(problem, period=period, amount=say_roubles(rub(kop)), **facts)


def _credits() -> Iterator[Message]:
    """Bills get from credits exactly what the credits lose."""
    operations = Operation.objects.filter(kind=Operation.Kind.CREDIT)
    for which in (operations, Operation.objects.filter(reverses__in=operations)):
        sums = (
            Entry.objects.filter(operation__in=which).values_list("operation", "movement").annotate(Sum("amount_rub"))
        )
        gaps = Counter[int]()
        for operation, movement, kop in raw_rows(sums):
            gaps[operation] += int(kop) * ((movement == Movement.CREDITED) - (movement == Movement.CREDIT_USED))
        for operation in sorted(operation for operation, kop in gaps.items() if kop):
            yield say("In operation %(number)s, the bills paid differ from the credits used.", number=operation)
