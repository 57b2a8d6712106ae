"""What will stop or shrink the coming months' runs, found while there is time to put it right. [assumed]"""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef

from settlement.capacity.models import BondYield, SeasonalFactor, Supply
from settlement.capacity.selectors import supplies_in
from settlement.market.selectors import working_calendar
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.omissions import some_of
from settlement.runs.selectors import published_run

_MONTHS_AHEAD = 2
_NOVEMBER = 11


@dataclass(frozen=True)
class _Gap:
    table: str
    text: Message


def gaps_ahead(this_month: Period) -> list[_Gap]:
    gaps = _ending_terms(this_month)
    if this_month.month >= _NOVEMBER:
        gaps += _next_years_inputs(this_month.year + 1)
    return gaps


def _ending_terms(this_month: Period) -> list[_Gap]:
    """From November this takes in every term that ends with the year. One that was cut short needs no renewal.

    A term that ended last month is the most urgent, until this month is billed without it.
    """
    later = Supply.objects.filter(gtp=OuterRef("gtp"), mechanism=OuterRef("mechanism"), starts__gt=OuterRef("ends"))
    gaps = []
    is_billed = any(published_run(this_month, stage) for stage in (Stage.ADVANCE, Stage.FINAL))
    for month in (this_month if is_billed else this_month - 1).through(this_month + _MONTHS_AHEAD):
        ending = supplies_in(month).filter(~Exists(later), ends=month).exclude(gtp__trades_until__lte=month.last_day)
        if gtps := list(ending.values_list("gtp", flat=True)):
            text = say(
                "Supplies that end in %(period)s with no further term: %(names)s.", period=month, names=some_of(gtps)
            )
            gaps.append(_Gap("supplies", text))
    return gaps


def _next_years_inputs(year: int) -> list[_Gap]:
    gaps = []
    if not working_calendar().knows(year):
        text = say("The production calendar of %(year)s is not loaded, so a payment date may be wrong.", year=year)
        gaps.append(_Gap("calendar", text))
    calculated = [key for key, mechanism in MECHANISMS.items() if mechanism.calculated_price]
    months = Period(year, 1), Period(year, 12)
    priced = Supply.objects.filter(mechanism__in=calculated, starts__lte=months[1], ends__gte=months[0])
    terms = list(priced.values_list("gtp__zone", "starts", "ends"))
    if terms and not BondYield.objects.filter(year=year - 1).exists():
        text = say("Modernisation prices of %(year)s need the bond yield of %(last)s.", year=year, last=year - 1)
        gaps.append(_Gap("bond_yields", text))
    needed = {
        (zone, month) for zone, starts, ends in terms for month in max(starts, months[0]).through(min(ends, months[1]))
    }
    lacking = needed - set(SeasonalFactor.objects.filter(period__range=months).values_list("zone", "period"))
    for zone in sorted({zone for zone, _ in lacking}):
        names = some_of(month for its_zone, month in lacking if its_zone == zone)
        text = say("Price zone %(zone)s has no seasonal factors for %(names)s.", zone=zone, names=names)
        gaps.append(_Gap("seasonal_factors", text))
    return gaps
