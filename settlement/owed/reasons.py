"""Why an obligation is unpaid, and what its debtor or its creditor can do about it."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

from settlement.clearing.ledger import session_with_the_bank
from settlement.clearing.models import Obligation, Operation, Session
from settlement.clearing.own_debts import is_own_debt
from settlement.clearing.selectors import holders
from settlement.rules.clearing.debts import CREDIT, GUARANTEE
from settlement.rules.clearing.lateness import NEVER, is_late
from settlement.rules.messages import Message, say


class Reason(NamedTuple):
    why: Message
    to_do: Message


class Reasons:
    """Reads the sessions once. A creditor is told that a debtor did not pay, and nothing of the debtor's account."""

    def __init__(self, today: date) -> None:
        self.today = today
        self.successors = holders(today)
        self.with_the_bank = session_with_the_bank()
        self.last = Session.objects.filter(state=Session.State.EXECUTED).defer(None).order_by("day", "id").last()
        self.conditions = self.last.conditions if self.last else None

    @cached_property
    def _first_unseen(self) -> int:
        """The first obligation that came after the last session, as one that has moved in may."""
        seen = Operation.objects.filter(pk=self.last.last_operation if self.last else 0).first()
        return seen.next_obligation if seen else 1

    def of(self, obligation: Obligation, *, to_debtor: bool) -> Reason | None:
        """None for one that leaves this party nothing to wait for."""
        if obligation.unpaid_rub:
            return self._not_collected(obligation, to_debtor) or self._failed(obligation, to_debtor)
        if obligation.blocked_rub:
            return Reason(say("A surety or a bank has been called to pay it."), _nothing())
        if obligation.held_rub and not to_debtor:
            why = say("The debtor has paid, and ЦФР holds the money.")
            return Reason(why, say("It is passed on, or set off, in a later session. See Deferred payments."))
        return None

    def _not_collected(self, obligation: Obligation, to_debtor: bool) -> Reason | None:
        to_do = say("Keep this amount on your trading account.") if to_debtor else _nothing()
        if obligation.kind == GUARANTEE:
            return Reason(say("The guarantor bank has not paid yet."), say("ЦФР collects it from the bank."))
        if obligation.kind == CREDIT:
            return Reason(say("It was overpaid, and goes to the payer's next bills."), say("ЦФР can have it refunded."))
        if is_own_debt(obligation, self.successors):
            return Reason(say("The two companies have merged, so the next session ends this debt."), _nothing())
        if obligation.late_after == NEVER:
            return Reason(say("ЦФР keeps it out of the seller's next proceeds."), _nothing())
        if obligation.due > self.today:
            return Reason(say("It falls due on %(day)s.", day=obligation.due), to_do)
        if self.with_the_bank and obligation.due <= self.with_the_bank.day:
            return Reason(say("The session of %(day)s is with the bank.", day=self.with_the_bank.day), _nothing())
        if obligation.late_after > obligation.due and not is_late(obligation, self.today):
            why = say("It was billed after its date, and can be paid until %(day)s.", day=obligation.late_after)
            return Reason(why, to_do)
        if self.last is None or self.last.day < obligation.due:
            return Reason(say("No payment session has been held since it fell due."), to_do)
        if obligation.pk >= self._first_unseen:
            return Reason(say("It entered the ledger after the session of %(day)s.", day=self.last.day), to_do)
        return None

    def _failed(self, obligation: Obligation, to_debtor: bool) -> Reason:
        assert self.conditions is not None
        conditions = self.conditions
        day = self.conditions.day
        terms = conditions.held_as(obligation.terms)
        if not terms.via_cfr and terms.creditor not in conditions.balances:
            why = say("The creditor had no trading account in the session of %(day)s.", day=day)
            return Reason(why, say("It is paid directly, and the payment is then reported to ЦФР."))
        if not conditions.admits(terms):
            return Reason(say("ЦФР does not collect this fine in sessions."), say("Ask ЦФР how it is to be settled."))
        if not to_debtor:
            why = say("The debtor did not pay it in the session of %(day)s.", day=day)
            return Reason(why, say("Each session tries again. You can also send the debtor a reconciliation act."))
        if terms.debtor not in conditions.balances:
            why = say("You had no trading account in the session of %(day)s.", day=day)
            return Reason(why, say("It is paid directly, and the payment is then reported to ЦФР."))
        why = say("It was not paid from your account in the session of %(day)s.", day=day)
        return Reason(why, say("Top up your trading account: the next session collects it."))


def _nothing() -> Message:
    return say("You need do nothing.")
