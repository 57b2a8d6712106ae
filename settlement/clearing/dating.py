"""The days that clearing accepts: none before the thing acted on existed, and none unbelievably far ahead."""

from datetime import date, timedelta

from django.db.models import Max, Sum
from django.utils import timezone

from settlement.clearing.ledger import Posting, kop_of
from settlement.clearing.models import Entry
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.debts import EFFECTS
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.storage.bulk import batched

_FEE_MONTHS_AHEAD = 3
_BILLING = [movement for movement, effect in EFFECTS.items() if effect.amount]


def months_ahead(months: int) -> date:
    """Today's date in a later month, or that month's last day."""
    today = timezone.localdate()
    month = Period.of(today) + months
    return min(month.first_day + timedelta(days=today.day - 1), month.last_day)


def last_fee_date() -> date:
    return months_ahead(_FEE_MONTHS_AHEAD)


def fee_date(due: date) -> date:
    """The day on which late fees fall due, when ЦФР asks for `due`."""
    if due > last_fee_date():
        problem = say("Late fees fall due within three months, so by %(day)s at the latest.", day=last_fee_date())
        raise Refusal(problem.at("due"))
    return working_calendar().on_or_after(due)


def check_was_owed(work: Posting) -> None:
    """Refuse an operation that has just settled more of a debt than had been billed by the operation's day."""
    debts = work.book.debts
    too_early = []
    for batch in batched(sorted({move.debt_id for move in work.book.moves})):
        later = Entry.objects.filter(obligation__in=batch, movement__in=_BILLING, operation__day__gt=work.operation.day)
        sums = later.values_list("obligation").annotate(Sum("amount_rub"), Max("operation__day"))
        too_early += [(day, debt_id) for debt_id, billed_rub, day in sums if kop_of(billed_rub) > debts[debt_id].open]
    if too_early:
        day, number = max(too_early)
        problem = say(
            "Obligation %(number)s was billed on %(day)s. The date cannot be earlier.", number=number, day=day
        )
        raise Refusal(problem.at("day"))
