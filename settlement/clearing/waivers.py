"""Giving up a debt, or the late fees on a party's debts, by a court's or the Council's decision."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from settlement.clearing import arranging
from settlement.clearing.contracts import tell_parties
from settlement.clearing.dating import check_was_owed
from settlement.clearing.ledger import posting
from settlement.clearing.models import Arrangement, Obligation, Operation
from settlement.clearing.offsetting import offset_within
from settlement.clearing.services import check_amount, check_day, check_month_has_begun, check_parties
from settlement.market.models import Participant
from settlement.rules.clearing.debts import CFR, COVER_KINDS, Movement
from settlement.rules.messages import Message, Refusal, say, say_roubles


def check_waivable(obligation: Obligation) -> None:
    if obligation.kind in COVER_KINDS:
        raise Refusal(say("Withdraw the call of cover first, and then waive the fine itself."))


def waive(obligation: Obligation, *, day: date, amount_rub: Decimal, reason: str, user: Any = None) -> Operation:
    """A fee or a fine is waived, or a debt written off. Late fees on it run through `day`."""
    check_day(day)
    check_month_has_begun(obligation.period, day)
    check_waivable(obligation)
    paper = {"payer": obligation.debtor, "payee": obligation.creditor, "amount_rub": amount_rub}
    with posting(Operation.Kind.WAIVER, day, reason=reason, user=user, **paper) as work:
        [debt] = work.load(Obligation.objects.filter(pk=obligation.pk))
        work.book.post(debt, Movement.WAIVED, check_amount(amount_rub, debt.free))
        check_was_owed(work)
        offset_within(work, obligation.period)

        def news(contract: str) -> Message:
            return say(
                "%(amount)s RUB owed under contract %(contract)s is waived or written off. The reason: %(reason)s",
                amount=say_roubles(amount_rub),
                contract=contract,
                reason=reason,
            )

        tell_parties(obligation.terms, obligation.pk, news)
    return work.operation


@transaction.atomic
def stop_fees(participant: str, *, day: date, reason: str) -> Arrangement:
    """From `day` on, none of its debts bears a fee. The next charging gives back what was charged for those days."""
    check_parties(participant=participant)
    if participant == CFR:
        raise Refusal(say("There is no such participant.").at("participant"))
    kind = Arrangement.Kind.NO_FEES
    try:
        arrangement = arranging.arrange(participant=Participant(pk=participant), kind=kind, since=day, basis=reason)
    except Refusal as refusal:
        raise Refusal(*(problem.at("day") for problem in refusal.problems)) from None
    message = say(
        "No late fees run on the debts of %(participant)s from %(day)s. The reason: %(reason)s",
        participant=participant,
        day=f"{day:%d.%m.%Y}",
        reason=reason,
    )
    arranging.tell_debtor_and_creditors(participant, message)
    return arrangement
