"""The monthly reports' optional inputs that last month had. None of them changes a bill."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from settlement.market.selectors import gtps_trading_in
from settlement.reports import models
from settlement.rules.messages import Message, say
from settlement.rules.numbers import ZERO
from settlement.runs.models import Stage
from settlement.runs.omissions import Omission, StageInputs, omission_source


@omission_source(Stage.FINAL)
def _reports_inputs(inputs: StageInputs) -> Iterator[Omission]:
    def lost(table: str, records: QuerySet[Any], key: tuple[str, ...], cause: Message) -> Iterator[Omission]:
        if keys := inputs.lost(records, *key):
            yield Omission(table, inputs.lacks(each[0] for each in keys), cause, ZERO)

    trading = gtps_trading_in(inputs.period)
    reports = say("So the monthly reports lack these figures.")
    prices = say("So guaranteeing suppliers' weighted prices are missing, or leave them out.")
    yield from lost("monthly_volumes", models.MonthlyVolume.objects.filter(gtp__in=trading), ("gtp",), reports)
    yield from lost("monthly_results", models.MonthlyResult.objects.all(), ("participant", "section"), reports)
    yield from lost("unregulated_peaks", models.UnregulatedPeak.objects.filter(gtp__in=trading), ("gtp",), prices)
    yield from lost("auction_imbalances", models.AuctionImbalance.objects.filter(gtp__in=trading), ("gtp",), prices)
    if costs := inputs.lost(models.ZoneCost.objects.all(), "zone", "component"):
        yield Omission("zone_costs", inputs.lacks_zones(zone for zone, _ in costs), prices, ZERO)
