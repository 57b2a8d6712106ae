"""Matching a bank statement's payments to obligations. Whatever is in any doubt waits for a person."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from settlement.clearing import covers, selectors, services
from settlement.clearing.described import obligation_described
from settlement.clearing.exchange_format import BankDocument, Party, read_statement
from settlement.clearing.ledger import lock_ledger, refuse_while_with_the_bank
from settlement.clearing.meant import debts_by_name
from settlement.clearing.models import Call, Operation, Payment, Session, StatementLine
from settlement.clearing.purposes import contracts_named, names_something_else
from settlement.intake.files import InputFile
from settlement.intake.spelling import fold, words
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, Refusal, refuse_if, say, say_roubles
from settlement.storage.text import stored_messages

State = StatementLine.State

# The start of the purpose of each payment order that a session exports.
REGISTRY_MARK = "Сводный реестр"
_REGISTRY_NUMBER = re.compile(rf"{REGISTRY_MARK}\D{{1,5}}([0-9]{{1,9}})")
NEAR = timedelta(days=5)
_PART_PAYMENT = fold("Платежный ордер")


class _Register:
    """Parties by account, or else by ИНН. One that several share names nobody."""

    def __init__(self) -> None:
        self.codes: dict[str, set[str]] = defaultdict(set)
        for code, details in selectors.bank_details().items():
            for identifier in filter(None, (details.account, details.inn)):
                self.codes[identifier].add(code)

    def code_of(self, party: Party) -> str:
        found = [codes for identifier in (party.account, party.inn) if (codes := self.codes.get(identifier))]
        agreed = set.intersection(*found) if found else set()
        return agreed.pop() if len(agreed) == 1 else ""


def _identity(document: BankDocument) -> str:
    """The same in the payer's statement and in the payee's, which differ in the day of execution."""
    parties = (party.account or party.inn or party.name for party in (document.payer, document.payee))
    facts = (document.number, document.dated, f"{document.amount_rub:.2f}", *parties, bool(document.executed_on))
    return "\t".join(map(str, facts))


def _fingerprint(document: BankDocument, repeat: int) -> str:
    return hashlib.sha256(f"{_identity(document)}\t{repeat}".encode()).hexdigest()


def _namesakes(document: BankDocument) -> list[StatementLine]:
    """The stored lines with the document's number, date, amount and parties."""
    lines: list[StatementLine] = []
    while line := StatementLine.objects.filter(fingerprint=_fingerprint(document, len(lines) + 1)).first():
        lines.append(line)
    return lines


def _is_stored_as(document: BankDocument, line: StatementLine) -> bool:
    """The parts in which a bank pays one order all bear its number and date, and differ in their day or purpose."""
    apart = abs((document.executed_on or document.dated) - line.day)
    near = timedelta(0) if fold(document.kind) == _PART_PAYMENT else NEAR
    shorter, longer = sorted([words(document.purpose), words(line.purpose)], key=len)  # a bank may cut it short
    return apart <= near and longer[: len(shorter)] == shorter


@transaction.atomic
def import_statement(file: InputFile, *, user: Any = None) -> Counter[str]:
    """How many documents were `paid`, `waiting`, `dismissed`, or `known` from an earlier statement."""
    documents = read_statement(file)
    lock_ledger()
    refuse_while_with_the_bank()
    register = _Register()
    outcomes = Counter[str]()
    met: defaultdict[str, set[int]] = defaultdict(set)  # by file, the lines that its documents stand for
    for document in documents:
        namesakes = _namesakes(document)
        taken = met[document.place.file]
        others = [line for line in namesakes if line.pk not in taken]
        if known := next((line for line in others if _is_stored_as(document, line)), None):
            taken.add(known.pk)
            outcomes["known"] += 1
            continue
        line = StatementLine(
            fingerprint=_fingerprint(document, len(namesakes) + 1),
            source=str(document.place),
            number=document.number,
            day=document.executed_on or document.dated,
            dated=document.dated,
            amount_rub=document.amount_rub,
            payer_name=document.payer.name,
            payee_name=document.payee.name,
            purpose=document.purpose,
            payer=register.code_of(document.payer),
            payee=register.code_of(document.payee),
        )
        try:
            refuse_if(_doubts(document, others))
            _match_unaided(line, document, user)
        except Refusal as doubt:
            line.stored_causes = stored_messages(doubt.problems)
        line.save()
        taken.add(line.pk)
        outcomes[line.state] += 1
    return outcomes


def _doubts(document: BankDocument, namesakes: Sequence[StatementLine]) -> Iterator[Message]:
    if document.currency:
        yield say("It may not be in roubles: its currency is %(code)s.", code=document.currency)
    if namesakes:
        yield say(
            "A payment with this number, date and amount was made on %(day)s. This may be its next part, or the same.",
            day=namesakes[-1].day,
        )


def _match_unaided(line: StatementLine, document: BankDocument, user: Any) -> None:
    same = {"payer": line.payer, "payee": line.payee, "amount_rub": line.amount_rub}
    in_session = _paid_in_sessions(_near(line)).filter(**same).exists()
    if in_session and line.purpose.startswith(REGISTRY_MARK):
        _set_aside(line, say("It is a payment of a session."))
        return
    if not document.executed_on:
        raise Refusal(say("The statement gives no date on which the bank carried it out."))
    if not line.payer or not line.payee:
        raise Refusal(say("The register does not tell the payer or the payee by account or ИНН."))
    if in_session or line.purpose.startswith(REGISTRY_MARK):
        raise Refusal(say("It may be a payment of a session."))
    alike = _payments().filter(Q(**same) | Q(payer=line.payer, payee=line.payee, reference=line.number, day=line.day))
    if fold(document.kind) == _PART_PAYMENT:
        alike = alike.exclude(pk__in=_other_parts(line))
    if earlier := alike.filter(_near(line)).first():
        raise Refusal(say("It may be already recorded, as operation %(number)s.", number=earlier.pk))
    _pay(line, payer=line.payer, payee=line.payee, **_debts_meant(line), user=user)


def _near(line: StatementLine) -> Q:
    return Q(day__range=(line.day - NEAR, line.day + NEAR))


def _payments() -> QuerySet[Operation]:
    return Operation.objects.filter(kind=Operation.Kind.OUTSIDE_PAYMENT, reversals=None)


def _paid_in_sessions(which: Q) -> QuerySet[Payment]:
    sessions = list(Session.objects.filter(which, state=Session.State.EXECUTED))
    return Payment.objects.filter(session__in=sessions, refused=False)


def maybe_counted(line: StatementLine, payer: str, payee: str) -> Iterator[Message]:
    """Where the ledger may have this money already. It may have come in since the line began to wait."""
    same = {"payer": payer, "payee": payee, "amount_rub": line.amount_rub}
    near = _near(line)
    named = _REGISTRY_NUMBER.match(line.purpose)
    in_sessions = _paid_in_sessions(near | Q(pk=named[1]) if named else near).filter(**same)
    for number in sorted(set(in_sessions.values_list("session", flat=True))):
        yield say("Session %(number)s paid this amount between these parties.", number=number)
    of_the_order = Q(reference=line.number, day__gte=line.dated or line.day)
    for operation in _payments().filter(near | of_the_order, **same).order_by("id"):
        yield say("It may be already recorded, as operation %(number)s.", number=operation.pk)


def _other_parts(line: StatementLine) -> list[int]:
    """The payments made from lines of the same order that are plainly not this one again."""
    of_order = StatementLine.objects.filter(number=line.number, dated=line.dated, state=State.MATCHED)
    others = of_order.exclude(amount_rub=line.amount_rub, purpose=line.purpose)
    return list(others.values_list("operation", flat=True))


def contract_named(line: StatementLine) -> str:
    """The open contract between its parties that the purpose names, if it names just one."""
    by_name = debts_by_name(services.owed_by(line.payer, line.payee), owes=line.payer != CFR)
    named = contracts_named(line.purpose, by_name)
    return named[0] if len(named) == 1 else ""


def _debts_meant(line: StatementLine) -> dict[str, Any]:
    """The one contract that the purpose names. If it names nothing, the one obligation with this amount unpaid."""
    owed = services.owed_by(line.payer, line.payee)
    by_name = debts_by_name(owed, owes=line.payer != CFR)
    named = contracts_named(line.purpose, by_name)
    if len(named) > 1:
        raise Refusal(say("The purpose names several contracts."))
    if names_something_else(line.purpose, named):
        raise Refusal(say("The purpose names something that is not an open contract between these parties."))
    owed = owed.filter(by_name[named[0]]) if named else owed
    if described := obligation_described(owed, line.purpose, named, line.amount_rub):
        return {"obligation": described}
    exact = list(selectors.with_unpaid(owed).filter(unpaid=line.amount_rub)[:2])
    if len(exact) == 1:
        return {"obligation": exact[0].pk}
    if len(named) == 1:
        return {"contract": named[0]}
    raise Refusal(say("Neither the purpose nor the amount points to one open obligation or contract."))


def _pay(line: StatementLine, *, call: Call | None = None, user: Any, **debts: Any) -> None:
    """Each line is money of its own. Only a payment that was typed in may be the same money."""
    paper: dict[str, Any] = {"day": line.day, "amount_rub": line.amount_rub, "reference": line.number, "user": user}
    paper["dated"] = line.dated if line.dated and line.dated <= line.day else None
    from_lines = StatementLine.objects.filter(number=line.number, state=State.MATCHED).values("operation")
    typed = _payments().filter(day=line.day, reference=line.number).exclude(pk__in=from_lines)
    paper["is_further_part"] = not typed.filter(payer=call.cover.debtor_id if call else debts["payer"]).exists()
    line.operation = covers.receive_guarantee(call, **paper) if call else services.pay_outside(**paper, **debts)
    line.state = State.MATCHED
    line.stored_causes = []


def _set_aside(line: StatementLine, cause: Message) -> None:
    line.state = State.DISMISSED
    line.stored_causes = stored_messages([cause])


def check_waiting(line: StatementLine) -> None:
    if line.state != State.WAITING:
        raise Refusal(say("This payment has already been dealt with."))


def _take_waiting(line: StatementLine) -> None:
    lock_ledger()
    line.refresh_from_db()
    check_waiting(line)


def _split(line: StatementLine, part_rub: Decimal) -> None:
    """The line keeps the part, and the rest waits as a line of its own."""
    if not 0 < part_rub < line.amount_rub:
        problem = say("The part must be above zero, and at most %(most)s RUB.", most=say_roubles(line.amount_rub))
        raise Refusal(problem.at("amount_rub"))
    rest = StatementLine.objects.get(pk=line.pk)
    rest.pk = None
    rest.fingerprint = hashlib.sha256(f"{line.fingerprint}\t{line.amount_rub}".encode()).hexdigest()
    rest.amount_rub -= part_rub
    rest.stored_causes = stored_messages([say("It is the rest of a payment that was matched in part.")])
    rest.save(force_insert=True)
    line.amount_rub = part_rub


@transaction.atomic
def match(
    line: StatementLine,
    *,
    payer: str = "",
    payee: str = "",
    contract: str = "",
    obligation: int | None = None,
    call: Call | None = None,
    user: Any = None,
    amount_rub: Decimal | None = None,
    keep_excess: bool = False,
) -> None:
    """A person says whose debt it pays, or which demand on a bank. With `amount_rub` it pays only so much of it."""
    _take_waiting(line)
    if amount_rub is not None and amount_rub != line.amount_rub:
        _split(line, amount_rub)
    _pay(
        line,
        call=call,
        payer=payer,
        payee=payee,
        contract=contract,
        obligation=obligation,
        keep_excess=keep_excess,
        user=user,
    )
    if line.operation:
        line.payer = line.operation.payer
        line.payee = line.operation.payee
    line.save()


@transaction.atomic
def dismiss(line: StatementLine, *, reason: str) -> None:
    _take_waiting(line)
    _set_aside(line, say("Set aside: %(reason)s", reason=reason))
    line.save()


def check_set_aside(line: StatementLine) -> None:
    if line.state != State.DISMISSED:
        raise Refusal(say("This payment is not set aside."))


@transaction.atomic
def restore(line: StatementLine) -> None:
    """One that was set aside waits for a person again."""
    lock_ledger()
    line.refresh_from_db()
    check_set_aside(line)
    line.state = State.WAITING
    line.save()
