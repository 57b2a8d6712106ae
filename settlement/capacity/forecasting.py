"""Gathering what a forecast knows. It only reads."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils import timezone

from settlement.capacity import models
from settlement.capacity.frozen import FrozenCapacity
from settlement.capacity.price_freezing import late_reports
from settlement.capacity.project_freezing import ProjectFreezer
from settlement.editions.selectors import approved_editions, editions_in
from settlement.intake.models import HourlyMonth
from settlement.market.models import Cpi
from settlement.market.ownership import Ownership, owner_in
from settlement.market.ratings import Ratings
from settlement.market.selectors import parameter_changes
from settlement.market.succession import with_predecessors
from settlement.rules.capacity.mechanisms import KOMMOD
from settlement.rules.capacity.price.forecast import Known, Outlook
from settlement.rules.capacity.price.formulas import METERED_UTILISATION_FROM, PRICE_PARAMETERS
from settlement.rules.capacity.price.inputs import Economy, EnergyPrices, Output, Project
from settlement.rules.capacity.supply import Supply
from settlement.rules.messages import refuse_if
from settlement.rules.numbers import ZERO, round_to
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.runs.snapshot import Snapshot

# Only the form's first suggestions, where nothing at all is loaded.
USUAL_INFLATION_PERCENT = Decimal(4)
USUAL_YIELD_PERCENT = Decimal("8.5")
USUAL_DAY_AHEAD_PRICE = Decimal(1500)


def modernised_supplies(seller: str | None) -> QuerySet[models.Supply]:
    """Each has its `seller`: this month's owner."""
    supplies = models.Supply.objects.filter(mechanism=KOMMOD.key).select_related("gtp")
    owned = supplies.annotate(seller=owner_in(Period.of(timezone.localdate())))
    return owned if seller is None else owned.filter(seller=seller)


def _project(supply: Supply) -> Project:
    snapshot = Snapshot()
    freezer = ProjectFreezer()
    freezer.freeze_project(snapshot, supply)
    freezer.freeze_measures(snapshot, supply, date.max)
    refuse_if(snapshot.missing)
    project = FrozenCapacity(snapshot, supply.starts).project(supply)
    late = late_reports()
    measures = tuple(
        replace(each, confirmed_on=report.counts_from.first_day)
        if (report := late.get(f"{supply.gtp} {each.code}"))
        else each
        for each in project.measures
    )
    return replace(project, measures=measures)


def _economy() -> Economy:
    indices = list(Cpi.objects.all())
    decembers = (each for each in indices if each.period.month == 12)
    return Economy(
        {each.period.year: each.to_previous_december for each in decembers if each.to_previous_december},
        {each.period: each.to_previous_month for each in indices if each.to_previous_month},
        dict(models.BondYield.objects.values_list("year", "percent")),
    )


def _hours(table: str, owner: str, column: str) -> dict[Period, list[Decimal | None]]:
    """The months that have any value, each under the next month, whose price reads it."""
    return {
        month.period + 1: [None if value is None else Decimal(value) for value in month.values[column]]
        for month in HourlyMonth.objects.filter(table=table, owner=owner)
        if any(value is not None for value in month.values.get(column, ()))
    }


def _energy_prices(record: models.Supply, supply: Supply) -> dict[Period, EnergyPrices]:
    entered = models.MeanPrice.objects.filter(gtp=supply.gtp)
    prices = {mean.period + 1: EnergyPrices(("mean_prices", ""), entered_mean=mean.price) for mean in entered}
    for table, owner, begun in (("day_ahead_prices", supply.gtp, True), ("regional_prices", record.gtp.region, False)):
        for period, hourly in _hours(table, owner, "price").items():
            if supply.has_begun(period) == begun:
                prices[period] = EnergyPrices((table, owner), hourly)
    return prices


def _outputs(record: models.Supply) -> dict[Period, Output]:
    volumes = models.CapacityVolume.objects.filter(gtp=record.gtp_id, mechanism=record.mechanism)
    installed = dict(volumes.values_list("period", "installed_mw"))
    return {
        period: Output(hourly, installed.get(period - 1) or record.gtp.installed_mw or record.installed_mw)
        for period, hourly in _hours("generation_hours", record.gtp_id, "metered_mwh").items()
    }


def _parameters(months: list[Period]) -> dict[Period, Parameters]:
    used = (*PRICE_PARAMETERS, METERED_UTILISATION_FROM)
    changes = parameter_changes()
    editions = approved_editions()
    return {
        month: Parameters(
            month.first_day,
            {each.key: each.on(month.first_day, changes[each.key]) for each in used},
            editions_in(month, among=editions),
        )
        for month in months
    }


def _owned_from(gtp: str, viewer: str, today: date) -> Period | None:
    own = with_predecessors(viewer, today)
    tenures = Ownership([gtp]).tenures(gtp)
    ended = [each.last for each in tenures if each.owner not in own and each.last and each.last < Period.of(today)]
    return max(ended) + 1 if ended else None


def known_of(record: models.Supply, today: date, viewer: str | None = None) -> Known:
    """A unit that still awaits attestation or the right to trade is taken to get it next month, or at its start.

    A `viewer` that bought the unit is not shown the months before.
    """
    soonest = max(record.starts, Period.of(today) + 1)
    supply = replace(
        record.terms, attested_from=record.attested_from or soonest, trading_from=record.trading_from or soonest
    )
    project = _project(supply)
    months = record.starts.through(record.last_period)
    ratings = Ratings([record.gtp_id])
    return Known(
        project=project,
        ends=record.last_period,
        zone=record.gtp.zone,
        this_year=today.year,
        economy=_economy(),
        seasonal_factors=dict(
            models.SeasonalFactor.objects.filter(zone=record.gtp.zone).values_list("period", "factor")
        ),
        energy_prices=_energy_prices(record, supply),
        outputs=_outputs(record) if project.innovative else {},
        parameters=_parameters(months),
        owned_from=_owned_from(record.gtp_id, viewer, today) if viewer else None,
        installed_mw={month: ratings.in_force(record, month).installed_mw for month in months},
    )


def latest_outlook(known: Known) -> Outlook:
    """The last loaded figures, carried on, and the first open measure never confirmed."""
    cpi = known.economy.yearly_cpi
    yields = known.economy.bond_yield
    prices = known.energy_prices
    day_ahead_price = USUAL_DAY_AHEAD_PRICE
    if prices:
        last = prices[max(prices)]
        values = [each for each in (last.entered_mean, *last.hourly) if each is not None]
        day_ahead_price = sum(values, ZERO) / len(values)
    return Outlook(
        round_to(cpi[max(cpi)] - 100 if cpi else USUAL_INFLATION_PERCENT, 2),
        round_to(yields[max(yields)] if yields else USUAL_YIELD_PERCENT, 2),
        round_to(day_ahead_price, 2),
        late_measure=next((each.code for each in known.project.measures if not each.confirmed_on), ""),
    )
