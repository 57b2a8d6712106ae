from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from settlement.intake.models import HourlyMonth
from settlement.market.models import CalendarDay, Gtp, Listing, ParameterValue, Participant
from settlement.rules.parameters import PARAMETERS, DatedValue, Parameters
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.storage.prepared import prepared


def working_calendar() -> WorkingCalendar:
    return WorkingCalendar(dict(CalendarDay.objects.values_list("date", "working")))


def parameter_changes() -> dict[str, list[DatedValue]]:
    changes: dict[str, list[DatedValue]] = defaultdict(list)
    for key, since, value in ParameterValue.objects.values_list("key", "valid_from", "value"):
        changes[key].append((since, value))
    return changes


def parameters_on(day: date) -> Parameters:
    return Parameters(
        day,
        {
            key: PARAMETERS[key].on(day, changes)
            for key, changes in parameter_changes().items()
            if key in PARAMETERS and PARAMETERS[key].timeline(changes)[0][0] <= day
        },
    )


@prepared
def _listed(which: Listing.List, period: Period) -> QuerySet[Any, Any]:
    return Listing.objects.filter(list=which, period=period).values_list("participant")


def listed(which: Listing.List, period: Period) -> set[str]:
    return {code for (code,) in _listed(which, period)}


def gtps_trading_in(period: Period) -> QuerySet[Gtp]:
    return Gtp.objects.filter(
        Q(trades_from=None) | Q(trades_from__lte=period.last_day),
        Q(trades_until=None) | Q(trades_until__gte=period.first_day),
    )


def hourly_months(table: str, period: Period, owners: Iterable[str]) -> dict[str, HourlyMonth]:
    months = HourlyMonth.objects.filter(table=table, period=period, owner__in=list(owners))
    return {month.owner: month for month in months}


def participant_names(among: Collection[str] | None = None) -> dict[str, str]:
    names = Participant.objects.values_list("code", "name")
    return dict(names if among is None else names.filter(code__in=among))
