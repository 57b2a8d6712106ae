"""When notices about money go out."""

from django.utils import timezone

from settlement.clearing.sessions import session_executed
from settlement.owed import telling
from settlement.runs.jobs.kinds import periodic

session_executed.connect(telling.tell_of_failed_payments)


@periodic
def tell_of_money_due() -> None:
    telling.tell_of_the_day(timezone.localdate())
