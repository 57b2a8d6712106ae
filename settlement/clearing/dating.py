"""The days that clearing accepts: none before the thing acted on existed, and none unbelievably far ahead."""

from dataclasses import replace
from datetime import date

from django.db.models import Max, Min, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from settlement.clearing.ledger import Posting, kop_of
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.market.selectors import working_calendar
from settlement.rules.bounds import Bounds, months_later
from settlement.rules.clearing.debts import EFFECTS
from settlement.rules.clearing.lateness import next_payment_date
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.storage.bulk import batched

_MARKET_OPENED = date(2003, 11, 1)
_BILLING = [movement for movement, effect in EFFECTS.items() if effect.amount]
# What a reversal reopens was owed all along.
_BILLED_ON = Coalesce("operation__reverses__day", "operation__day")

# How far ahead something may be dated, in months. All are assumed.
_SOON = 3
_START_OF_TERMS = 12
_END_OF_TERMS = 25 * 12  # a guarantee may run as long as a supply does


def _ahead(months: int) -> date:
    return months_later(timezone.localdate(), months)


def days_since(earliest: date, why: Message | None = None) -> Bounds[date]:
    """For something that has already happened."""
    today = timezone.localdate()
    return Bounds(earliest, today, today, why, say("The date is in the future."))


def days_of_ledger() -> Bounds[date]:
    first = Obligation.objects.order_by("period").values_list("period", flat=True).first()
    return days_since(first.first_day, say("The ledger has no earlier debts.")) if first else days_since(_MARKET_OPENED)


def days_of_debt(obligation: Obligation) -> Bounds[date]:
    billed_on = obligation.entries.aggregate(day=Min(_BILLED_ON))["day"]
    return days_since(max(obligation.period.first_day, billed_on), say("The debt did not exist before."))


def days_of_order() -> Bounds[date]:
    """A payment order's own date, which is left empty if it is the day of payment."""
    return replace(days_since(_MARKET_OPENED), likely=None)


def days_of_session() -> Bounds[date]:
    days = replace(days_of_ledger(), latest=_ahead(_SOON), why_not_later=None)
    moved_in = Operation.objects.filter(kind=Operation.Kind.OPENING, reversals=None).aggregate(day=Min("day"))["day"]
    if moved_in and not Operation.objects.filter(kind=Operation.Kind.PUBLICATION, day__lt=moved_in).exists():
        return replace(
            days, earliest=moved_in, why_not_earlier=say("Until moving in, the old system took the payments.")
        )
    return days


def days_to_pay(earliest: date) -> Bounds[date]:
    """For late fees, and for the refund of a credit."""
    likely = next_payment_date(timezone.localdate(), working_calendar())
    return Bounds(earliest, last_fee_date(), likely, is_due_date=True)


def first_days() -> Bounds[date]:
    """Of cover, a rank or an arrangement."""
    return Bounds(_MARKET_OPENED, _ahead(_START_OF_TERMS), timezone.localdate())


def last_days(earliest: date = _MARKET_OPENED) -> Bounds[date]:
    return Bounds(earliest, _ahead(_END_OF_TERMS), why_not_earlier=say("It cannot end before it begins."))


def last_fee_date() -> date:
    return _ahead(_SOON)


def fee_date(due: date) -> date:
    """The day on which late fees fall due, when ЦФР asks for `due`."""
    refuse_if(days_to_pay(_MARKET_OPENED).problems(due, "due"))
    return working_calendar().on_or_after(due)


def check_was_owed(work: Posting) -> None:
    """Refuse an operation that has just settled more of a debt than had been billed by the operation's day."""
    debts = work.book.debts
    too_early = []
    for batch in batched(sorted({move.debt_id for move in work.book.moves})):
        bills = Entry.objects.filter(obligation__in=batch, movement__in=_BILLING).alias(day=_BILLED_ON)
        later = bills.filter(day__gt=work.operation.day)
        sums = later.values_list("obligation").annotate(Sum("amount_rub"), last=Max(_BILLED_ON))
        too_early += [(day, debt_id) for debt_id, billed_rub, day in sums if kop_of(billed_rub) > debts[debt_id].open]
    if too_early:
        day, number = max(too_early)
        problem = say(
            "Obligation %(number)s was billed on %(day)s. The date cannot be earlier.", number=number, day=day
        )
        raise Refusal(problem.at("day"))
