"""The steps behind a stored line or true-up, rebuilt from its run's frozen inputs."""

from dataclasses import replace

from django.db.models import QuerySet

from settlement.capacity.frozen import CALCULATOR, FrozenCapacity, frozen_peak
from settlement.capacity.models import Line, SupplyPrice, TrueUp
from settlement.capacity.selectors import earlier_reporters
from settlement.editions.freezing import frozen_terms
from settlement.rules.capacity import amounts
from settlement.rules.capacity.explanation import LineBasis, line_steps
from settlement.rules.capacity.price.inputs import PriceMonth
from settlement.rules.capacity.supply import EXIT_SUMS, Kind
from settlement.rules.capacity.territories import Territory
from settlement.rules.numbers import ZERO
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Step, Trace
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import Snapshot


def steps_of_line(line: Line) -> list[Step]:
    snapshot = frozen_inputs(line.run, CALCULATOR)
    basis = basis_of(line, snapshot, frozen_terms(snapshot, line.run.period))
    if basis is None:
        return [Step(amounts.DROPPED_OUT.key, ZERO)]
    price = [] if line.charge.kind in EXIT_SUMS else [_price_step(line)]
    return [*line.charge.steps, *price, *line_steps(basis)]


def basis_of(line: Line, snapshot: Snapshot, terms: Parameters) -> LineBasis | None:
    """None for a buyer ГТП that paid an advance and has since dropped out."""
    charge = line.charge
    members = snapshot.rows("pool_members").get(charge.pool)
    if members is None or members.values.get(line.buyer_gtp) != line.buyer:
        return None
    exit_sum = snapshot.rows("exit_sums").get(f"{charge.supply_key} {charge.kind}")
    peak_ref, peak_mw = frozen_peak(snapshot, line.buyer_gtp, Territory.parse(charge.pool).free_flow_zone)
    return LineBasis(
        kind=Kind(charge.kind),
        period=Period.of(terms.day),
        supply_key=charge.supply_key,
        buyer_gtp=line.buyer_gtp,
        pool_key=charge.pool,
        peak_mw=peak_mw,
        total_peak_mw=snapshot.rows("pools")[charge.pool].number("total_peak_mw"),
        base=exit_sum.number("total_rub") if exit_sum else charge.mw,
        price=charge.price,
        vat_rate=charge.vat_rate,
        parameters=terms,
        peak_ref=peak_ref,
    )


def _prices_behind(line: Line) -> QuerySet[SupplyPrice]:
    return SupplyPrice.objects.filter(run=line.run_id, gtp=line.charge.gtp, mechanism=line.charge.mechanism)


def price_behind(line: Line) -> SupplyPrice | None:
    return _prices_behind(line).filter(seller=line.charge.seller).first()


def _price_step(line: Line) -> Step:
    """The price's last step, without the seller's figures that went into it."""
    return replace(_prices_behind(line).get().steps[-1], workings="", inputs=())


def steps_of_true_up(true_up: TrueUp) -> list[Step]:
    trace = Trace()
    workings = "{} − {}"
    trace.record(amounts.TRUE_UP, true_up.gross_rub, workings, true_up.final_gross_rub, true_up.advance_gross_rub)
    trace.record(amounts.TRUE_UP_VAT, true_up.vat_rub, workings, true_up.final_vat_rub or 0, true_up.advance_vat_rub)
    return trace.steps


def published_source_of(price: SupplyPrice) -> SupplyPrice | None:
    """For an advance's price: last month's published price, which has the workings."""
    if price.period == price.run.period:
        return None
    same = SupplyPrice.objects.filter(gtp=price.gtp, mechanism=price.mechanism, seller=price.seller, price=price.price)
    stages = Stage.PRICE, Stage.FINAL
    return same.filter(run__period=price.period, run__stage__in=stages, run__state__in=Run.EVER_PUBLISHED).last()


def reporting_run_of(price: SupplyPrice) -> Run:
    """The run whose price report holds this price: its own, unless an earlier stage had already reported it."""
    return earlier_reporters(price.run, [price]).get(price.supply_key, price.run)


def month_behind(price: SupplyPrice) -> PriceMonth | None:
    """What our calculation of a price was given. None if the run only took the price: loaded, or last month's."""
    if price.calculated_price is None:
        return None
    frozen = FrozenCapacity(frozen_inputs(price.run, CALCULATOR), price.run.period)
    return frozen.price_month(frozen.supply(price.supply_key), price.period)
