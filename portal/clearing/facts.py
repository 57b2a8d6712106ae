"""What clearing's forms show of the records that they act on."""

from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.facts import Facts, Shown, changes_since, memo_of
from settlement.clearing import selectors
from settlement.clearing.contracts import ContractNames, registered_numbers
from settlement.clearing.models import Decision, Obligation, Operation, Session
from settlement.clearing.titles import NATURE_TITLES, kind_title, market_title
from settlement.rules.clearing.session import Conditions
from settlement.rules.messages import Message, say


def obligation_facts(obligation: Obligation) -> Facts:
    return {
        _("Contract"): ContractNames((obligation.debtor,)).of(obligation.terms, owes=True)[1],
        _("Payment"): kind_title(obligation.kind, obligation.reverse),
        _("Due"): obligation.due,
        _("Unpaid"): formats.roubles(obligation.unpaid_rub),
    }


def operation_facts(operation: Operation) -> Facts:
    facts: Facts = {
        _("From whom"): operation.payer,
        _("To whom"): operation.payee,
        _("Amount"): None if operation.amount_rub is None else formats.roubles(operation.amount_rub),
        _("Document"): operation.reference,
    }
    return {label: value for label, value in facts.items() if value}


def session_facts(session: Session) -> Facts:
    refused = session.payments.filter(refused=True).count()
    return {
        _("State"): session.get_state_display(),
        _("Payments"): session.payment_count,
        _("In the registry"): formats.roubles(session.paid_rub),
        **({_("Orders that the bank did not execute"): refused} if refused else {}),
    }


def decision_facts(decision: Decision) -> Facts:
    facts: Facts = {
        _("Decision"): decision.get_kind_display(),
        _("Payment session"): decision.session,
        _("Numbers of the orders"): ", ".join(map(str, decision.orders)),
        _("Operation"): decision.operation_id,
        _("Obligation"): decision.obligation,
        _("Debtor"): decision.participant,
        _("Date"): decision.day,
        **(operation_facts(decision.operation) if decision.operation else {}),
        **(obligation_facts(decision.obligation) if decision.obligation else {}),
        **({_("Amount"): formats.roubles(decision.amount_rub)} if decision.amount_rub else {}),
        _("Reason"): decision.reason,
        _("Proposed by"): decision.proposed_by and decision.proposed_by.get_username(),
    }
    return {label: value for label, value in facts.items() if value}


def changes_since_preview(session: Session) -> list[Message]:
    """A preview is a form that stays open: it keeps what it was calculated from."""
    then = session.conditions
    seen = Shown.of(_grounds(then, session.last_operation, session.energy_contracts or {}))
    last_operation = Operation.objects.order_by("id").values_list("id", flat=True).last() or 0
    today = selectors.conditions_on(session.day, then.balances)
    numbers = registered_numbers()
    return changes_since(seen.fingerprint, lambda: _grounds(today, last_operation, numbers), memo_of(seen))[1:]


def _grounds(conditions: Conditions, last_operation: int, energy_contracts: dict[str, str]) -> Facts:
    return {
        _("The ledger's last operation"): last_operation,
        _("Order of payment"): {_worded_rank(key, rank) for key, rank in conditions.ranks.items()},
        _("Accounts in the session"): set(conditions.balances),
        _("Parties whose fines are not settled"): conditions.stopped,
        _("Letters of credit"): conditions.credited,
        _("Energy contracts"): {f"{key.split()[0]} {number}" for key, number in energy_contracts.items()},
        _("Merged companies"): {f"{code} → {successor}" for code, successor in conditions.successors.items()},
    }


def _worded_rank(key: str, rank: int) -> str:
    market, nature = key.split()
    titles = (market_title(market), say(NATURE_TITLES[nature]))
    return f"{', '.join(map(formats.anything, titles))}: {rank}"
