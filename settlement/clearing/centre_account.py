"""ЦФР's own money in a session, once the bank has refused some of its orders."""

from django.db.models import Sum

from settlement.clearing.models import Entry, Operation, Session, SessionAccount
from settlement.rules.clearing.debts import CFR, Movement

_PASSED_ON = (Movement.PASSED_ON, Movement.RELEASED)
_COLLECTED = (Movement.PAID, Movement.SET_OFF, Movement.KEPT)


def accounts_as_executed(session: Session) -> list[SessionAccount]:
    """ЦФР's row is stored as the registry had it, since an order does not say whose money ЦФР was moving."""
    accounts = list(session.accounts.order_by("participant"))
    if session.payments.filter(refused=True).exists():
        for account in accounts:
            if account.participant == CFR:
                _take_in_refusals(account, session)
    return accounts


def _take_in_refusals(account: SessionAccount, session: Session) -> None:
    """What ЦФР passed on without having got it, it paid from its own money."""
    reversals = list(Operation.objects.filter(reverses=session.operation_id).order_by("id"))
    if session.state == Session.State.REVERSED:
        reversals.pop()  # the other rows do not show that one either
    terms = ("obligation__debtor", "obligation__creditor", "obligation__via_cfr")
    sums = Entry.objects.filter(operation__in=reversals).values_list(*terms, "movement").annotate(Sum("amount_rub"))
    for debtor, creditor, via_cfr, movement, amount_rub in sums:
        if movement == Movement.UNFUNDED:
            account.paid_rub += amount_rub
        if debtor == CFR and movement == Movement.PAID:
            account.paid_rub += amount_rub
            account.unpaid_rub -= amount_rub
        if creditor == CFR and movement in (_PASSED_ON if via_cfr else _COLLECTED):
            account.received_rub += amount_rub
