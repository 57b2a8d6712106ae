"""What the reports' own inputs must satisfy, whether loaded or typed in."""

from collections.abc import Sequence
from typing import Any

from settlement.intake.schema import Findings
from settlement.market.models import PRICE_ZONES, Gtp, Zone
from settlement.market.ownership import Ownership
from settlement.reports.models import MonthlyResult, MonthlyVolume, UnregulatedPeak, ZoneCost
from settlement.rules.messages import say
from settlement.rules.reports.components import FIRST_ZONE_COSTS
from settlement.rules.reports.sections import sections_in

RESULT_COLUMNS = ("contract", "place", "energy_kwh", "actual_kwh", "capacity_mw", "price", "cost_rub")
CONSUMPTION_COLUMNS = ("block_station_kwh", "planned_kwh", "losses_kwh")


def check_supplier_gtp(records: Sequence[Any]) -> Findings:
    suppliers = Gtp.objects.filter(guaranteeing_supplier=True, kind__in=Gtp.BUYING_KINDS, zone__in=PRICE_ZONES)
    codes = set(suppliers.values_list("code", flat=True))
    for record in records:
        if record.gtp_id not in codes:
            problem = say("%(gtp)s is not a guaranteeing supplier's ГТП in a price zone.", gtp=record.gtp_id)
            yield record, problem.at("gtp")


def check_unregulated_peaks(peaks: Sequence[UnregulatedPeak]) -> Findings:
    yield from check_supplier_gtp(peaks)
    for peak in peaks:
        if not peak.unregulated_mw:
            yield peak, say("Enter a value above zero.").at("unregulated_mw")


def check_zone_costs(costs: Sequence[ZoneCost]) -> Findings:
    for cost in costs:
        if cost.zone not in PRICE_ZONES:
            yield cost, say("These costs belong to a price zone, 1 or 2.").at("zone")
        elif cost.component in FIRST_ZONE_COSTS and cost.zone != Zone.FIRST:
            yield cost, say("Only the first price zone pays this surcharge.").at("zone")


def check_monthly_volumes(volumes: Sequence[MonthlyVolume]) -> Findings:
    buying = set(Gtp.objects.filter(kind__in=Gtp.BUYING_KINDS).values_list("code", flat=True))
    for volume in volumes:
        for column in CONSUMPTION_COLUMNS:
            if volume.gtp_id not in buying and getattr(volume, column) is not None:
                yield volume, say("Only a consumption or export ГТП has this figure.").at(column)


def check_monthly_results(results: Sequence[MonthlyResult]) -> Findings:
    ownership = Ownership()
    owners = {period: ownership.owners(period) for period in {result.period for result in results}}
    for result in results:
        section = sections_in(result.period).get(result.section)
        if section is None:
            yield result, say("The form of %(period)s has no such section.", period=result.period).at("section")
            continue
        for column in RESULT_COLUMNS:
            given = getattr(result, column) not in (None, "")
            if given and column not in section.columns:
                yield result, say("Section %(number)s has no such column.", number=section.number).at(column)
            elif not given and column in section.columns and column != "price":
                yield result, say("Section %(number)s needs this value.", number=section.number).at(column)
        # A regulated purchase enters its ГТП's weighted price, so a slip in the code would change that price.
        if (
            section.key == "regulated_capacity_purchase"
            and result.place
            and owners[result.period].get(result.place) != result.participant_id
        ):
            problem = say(
                "%(gtp)s is not a ГТП of %(participant)s.", gtp=result.place, participant=result.participant_id
            )
            yield result, problem.at("place")
