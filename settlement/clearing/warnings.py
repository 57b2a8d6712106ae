"""What ЦФР should know before it records a session."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from settlement.clearing.ledger import rub
from settlement.clearing.models import Arrangement, Session
from settlement.clearing.selectors import arranged
from settlement.market.models import KeyRate
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.debts import CFR, Debt
from settlement.rules.clearing.late_fees import bears_late_fee
from settlement.rules.clearing.netting import refunds_against_debts
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.clearing.session import Conditions
from settlement.rules.funding import Transfer, funded_order
from settlement.rules.messages import Message, Refusal, phrase, say, say_roubles
from settlement.rules.workdays import ONE_DAY

CODES_NAMED = 10


def _some(codes: Iterable[str]) -> str:
    ordered = sorted(set(codes))
    return ", ".join(ordered[:CODES_NAMED]) + ("…" if len(ordered) > CODES_NAMED else "")


def _without_accounts(conditions: Conditions, due: Sequence[Debt]) -> Iterator[Message]:
    """A party has no account in a session if the file leaves it out, or if it settles outside the bank."""
    outside = arranged(Arrangement.Kind.OUTSIDE_BANK, conditions.day)
    debtors = {debt.terms.debtor for debt in due} - conditions.balances.keys()
    if codes := _some(debtors - outside):
        yield say("These debtors have no account in the balances, and pay nothing: %(codes)s.", codes=codes)
    if codes := _some(debtors & outside):
        yield say("These debtors settle outside the bank, and pay nothing in a session: %(codes)s.", codes=codes)
    absent = phrase(
        "%(amount)s RUB cannot be paid, because these creditors have no account in the balances: %(codes)s."
    )
    elsewhere = phrase("%(amount)s RUB cannot be paid, because these creditors settle outside the bank: %(codes)s.")
    stuck: dict[str, list[Debt]] = defaultdict(list)
    for debt in due:
        if not debt.terms.via_cfr and debt.terms.creditor not in conditions.balances:
            stuck[elsewhere if debt.terms.creditor in outside else absent].append(debt)
    for cause, debts in stuck.items():
        amount = say_roubles(rub(sum(debt.free for debt in debts)))
        yield say(cause, amount=amount, codes=_some(debt.terms.creditor for debt in debts))


def warnings_about(conditions: Conditions, debts: Sequence[Debt]) -> Iterator[Message]:
    day = conditions.day
    balances = conditions.balances
    due = [debt for debt in debts if debt.free and conditions.asks_for(debt.terms)]
    calendar = working_calendar()
    if not calendar.knows(day.year):
        yield say("The production calendar of %(year)s is not loaded, so a payment date may be wrong.", year=day.year)
    if not calendar.is_working(day):
        yield say("%(day)s is not a working day.", day=day)
    if later := Session.objects.filter(state=Session.State.EXECUTED, day__gt=day).order_by("day").last():
        yield say("A later session has already been executed: %(session)s.", session=later)
    if merged := _some(code for code in conditions.successors if balances.get(code)):
        yield say(
            "These companies have been reorganised, so only their successors' accounts pay: %(codes)s.", codes=merged
        )
    yield from _without_accounts(conditions, due)
    if not balances[CFR] and any(debt.terms.debtor == CFR for debt in due):
        yield say("ЦФР has debts of its own to pay, and the balances give it no money of its own (a row for CFR).")
    if count := sum(1 for _ in refunds_against_debts(due)):
        yield say(
            "Contracts with a refund and an unpaid debt that run against each other: %(count)s. "
            "The session pays both, unless they are first settled as counter-obligations.",
            count=count,
        )
    oldest = min((debt.terms.due for debt in due if bears_late_fee(debt.terms)), default=day)
    if oldest < day and not KeyRate.objects.filter(date__lte=oldest + ONE_DAY).exists():
        yield say("No key rate is loaded for %(day)s, so late fees cannot be calculated yet.", day=oldest + ONE_DAY)


def unplayable(payments: Mapping[PaymentKey, int], conditions: Conditions, debts: Sequence[Debt]) -> Iterator[Message]:
    """A bank takes orders one by one, so it cannot carry a large circle of debts round on a few kopecks."""
    opening = {**conditions.balances, CFR: conditions.balances[CFR] + sum(debt.held for debt in debts)}
    try:
        funded_order([Transfer(key.payer, key.payee, kop) for key, kop in payments.items()], opening)
    except Refusal as refusal:
        yield from refusal.problems
