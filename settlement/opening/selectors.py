from django.db.models import Q, QuerySet

from settlement.market.models import MarketProfile
from settlement.opening.models import MoveIn
from settlement.rules.period import Period
from settlement.runs.moving_in import MovedIn


def standing() -> QuerySet[MoveIn]:
    """Those that are in the ledger, and not reversed."""
    return MoveIn.objects.filter(reversal=None).exclude(operation=None)


def first_month() -> Period | None:
    return standing().values_list("first_month", flat=True).first()


def planned_first_month() -> Period | None:
    """What the operator answered when getting started, for a market that runs in another system."""
    profile = MarketProfile.objects.last()
    return profile.first_month if profile and profile.is_running else None


def moved_in() -> MovedIn | None:
    found = list(standing().values_list("first_month", "stored_summary__advances"))
    advances = frozenset((Period.parse(month), stage) for _, stages in found for month, stage in stages)
    return MovedIn(found[0][0], advances) if found else None


def awaiting_a_second_user() -> QuerySet[MoveIn]:
    checked = Q(operation=None, approved_by=None, objection="", stored_summary__rows__gt=0)
    return MoveIn.objects.filter(checked | Q(reversal=None, reversal_asked_by__isnull=False))
