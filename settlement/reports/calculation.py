"""What a final run stores for the reports, summed by the database from the capacity lines."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum

from settlement.capacity import frozen as capacity
from settlement.capacity.models import Charge, Line, OwnSupply, SupplyPrice
from settlement.editions.freezing import frozen_editions
from settlement.market.freezing import frozen_names
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.reports.results import RunResults
from settlement.rules.capacity.supply import FINES, Kind, supply_key
from settlement.rules.messages import spell
from settlement.rules.numbers import ZERO
from settlement.rules.reports.components import PlannedSupply, Territory, planned_supply
from settlement.rules.reports.editions import counts_in
from settlement.rules.reports.weighted_price import Costs, Market, SupplierGtp, weighted_price
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import InputRow, Snapshot


def _net_by(rows: QuerySet[Any], column: str) -> dict[str, Decimal]:
    return dict(rows.order_by().values_list(column).annotate(Sum("net_rub")))


def planned_supplies(run: Run) -> list[PlannedSupply]:
    frozen = capacity.FrozenCapacity(frozen_inputs(run, capacity.CALCULATOR), run.period)
    found = []
    prices = SupplyPrice.objects.filter(run=run).order_by("mechanism", "gtp")
    for gtp, mechanism, price in prices.values_list("gtp", "mechanism", "price"):
        if counts_in(mechanism, run.period):
            supply = frozen.supply(supply_key(gtp, mechanism))
            terms = frozen.snapshot.rows("supplies")[supply.key].values
            place = terms["zone"], terms["charged_region"], terms["charged_free_flow_zone"]
            found.append(
                planned_supply(frozen.month(supply, price), Territory(*place, supply.mechanism.counts_grid_company))
            )
    return found


def _costs(row: InputRow) -> Costs:
    planned = row.number("planned_rub")
    actual = row.maybe_number("actual_rub")
    return Costs(planned, planned if actual is None else actual)


def _market(results: RunResults) -> Market:
    supplies = defaultdict(list)
    rows = results.inputs.rows
    for supply in planned_supplies(results.run):
        supplies[supply.territory, supply.mechanism].append(supply)
    return Market(
        results.run.period,
        supplies,
        {(key.split()[0], key.split()[1]): _costs(row) for key, row in rows("zone_costs").items()},
        {key: row.number("total_peak_mw") for key, row in rows("territories").items()},
        editions=frozen_editions(results.inputs, results.run.period),
    )


def free_flow_peaks_of(inputs: Snapshot, gtp: str) -> dict[str, Decimal]:
    """By free-flow zone, for a ГТП that lies in several."""
    prefix = f"{gtp} "
    rows = inputs.rows("free_flow_peaks")
    return {key.removeprefix(prefix): rows[key].number("peak_mw") for key in sorted(rows) if key.startswith(prefix)}


def _supplier_gtps(results: RunResults) -> Iterator[tuple[str, SupplierGtp]]:
    """Each with its owner."""
    run = results.run
    rows = results.inputs.rows
    charges = [
        each
        for each in Charge.objects.filter(run=run).only("kind", "mechanism")
        if counts_in(each.mechanism, run.period)
    ]
    finals = [each.pk for each in charges if each.kind == Kind.FINAL]
    fines = [each.pk for each in charges if each.kind in FINES]
    given_up = [each.pk for each in charges if each.kind == Kind.LACK_PURCHASE]
    lines = Line.objects.filter(
        run=run, buyer__in={row.values["participant"] for row in rows("supplier_gtps").values()}
    )
    purchases = _net_by(lines.filter(charge__in=finals), "buyer_gtp")
    repayments = _net_by(lines.filter(charge__in=given_up), "buyer_gtp")
    own_supplies = _net_by(OwnSupply.objects.filter(charge__in=finals), "buyer_gtp")
    fines_received = _net_by(lines.filter(charge__in=fines), "buyer_gtp")
    for code, row in sorted(rows("supplier_gtps").items()):
        owner = row.values["participant"]
        peak = rows("unregulated_peaks").get(code)
        last_month = rows("last_months_costs").get(code)
        imbalance = rows("auction_imbalances").get(code)
        regulated = {
            ("monthly_results", key): each.number("cost_rub")
            for key, each in results.loaded_of(owner, "regulated_capacity_purchase").items()
            if each.values["place"] == code
        }
        gtp = SupplierGtp(
            code=code,
            zone=row.values["zone"],
            region=row.values["region"],
            free_flow_zone=row.values["free_flow_zone"],
            peak_mw=row.number("peak_mw"),
            unregulated_peak_mw=peak.number("unregulated_mw") if peak else None,
            # A line of zero is never stored, so a ГТП with no lines has paid or received nothing.
            purchases_rub=purchases.get(code, ZERO) - repayments.get(code, ZERO),
            own_supply_rub=own_supplies.get(code, ZERO),
            fines_rub=fines_received.get(code, ZERO),
            regulated_rub=regulated,
            last_month=_costs(last_month) if last_month else None,
            free_flow_peaks_mw=free_flow_peaks_of(results.inputs, code),
            imbalance_rub=imbalance.number("excess_rub") if imbalance else None,
        )
        yield owner, gtp


def supplier_prices(results: RunResults) -> Iterator[SupplierPrice]:
    if not results.inputs.rows("supplier_gtps"):
        return
    market = _market(results)
    names = frozen_names(results.inputs)
    for owner, gtp in _supplier_gtps(results):
        found = weighted_price(gtp, market)
        yield SupplierPrice(
            run=results.run,
            participant=owner,
            name=names[owner],
            gtp=gtp.code,
            zone=gtp.zone,
            region=gtp.region,
            free_flow_zone=gtp.free_flow_zone,
            planned_rub=found.planned_rub,
            actual_rub=found.actual_rub,
            correction_rub=found.correction_rub,
            unregulated_mw=gtp.unregulated_peak_mw,
            price=found.price,
            stored_figures=[[None if each is None else spell(each) for each in figure] for figure in found.figures],
            stored_steps=[step.as_json() for step in found.steps],
        )


def participant_reports(results: RunResults) -> Iterator[ParticipantReport]:
    run = results.run
    names = frozen_names(results.inputs)
    sold = _net_by(Charge.objects.filter(run=run, kind=Kind.FINAL), "seller")
    bought = _net_by(Line.objects.filter(charge__in=list(results.finals)), "buyer")
    for charge in results.lack_purchases.values():
        bought[charge.seller] = bought.get(charge.seller, ZERO) + charge.net_rub
    for buyer, repaid in _net_by(Line.objects.filter(charge__in=list(results.lack_purchases)), "buyer").items():
        if results.gives_up_by_sale:
            sold[buyer] = sold.get(buyer, ZERO) + repaid
        else:
            bought[buyer] = bought.get(buyer, ZERO) - repaid
    for code in sorted({*sold, *bought, *results.loaded}):
        revenue = results.revenue_of(code)
        yield ParticipantReport(
            run=run,
            participant=code,
            name=names[code],
            sold_rub=sold.get(code),
            bought_rub=bought.get(code),
            revenue_rub=revenue.total_rub if revenue else None,
        )
