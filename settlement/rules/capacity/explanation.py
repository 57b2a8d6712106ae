"""The steps from a supply's MW and price to the amount on one line."""

from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import ADVANCES, EXIT_SUMS, FINES, Kind
from settlement.rules.numbers import exact, round_to
from settlement.rules.parameters import VAT, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Step, Trace

SHOWN_SHARE_PLACES = 20


@dataclass(frozen=True)
class LineBasis:
    kind: Kind
    period: Period
    supply_key: str
    buyer_gtp: str
    pool_key: str
    peak_mw: Decimal
    total_peak_mw: Decimal
    base: Decimal  # the supply's MW, or the whole of an exit sum
    price: Decimal
    vat_rate: Decimal | None
    parameters: Parameters
    peak_ref: InputRef | None = None  # the frozen row of the peak, if it is not the ГТП's whole one


@exact
def line_steps(basis: LineBasis) -> list[Step]:
    """Only the share's own step names the peaks, so that it alone need be veiled from the seller."""
    trace, kind = basis.parameters.trace(basis.supply_key), basis.kind
    peaks = basis.peak_mw, basis.total_peak_mw
    share = round_to(basis.peak_mw / basis.total_peak_mw, SHOWN_SHARE_PLACES)
    inputs = [basis.peak_ref or ("peaks", basis.buyer_gtp), ("pools", basis.pool_key)]
    trace.record(amounts.SHARE, share, "{} / {}", *peaks, inputs=inputs)
    trace.know(share=share, peak=basis.peak_mw, total_peak=basis.total_peak_mw, price=basis.price)
    if kind in EXIT_SUMS:
        trace.apply(amounts.EXIT_SUM, whole_sum=basis.base, inputs=[("exit_sums", f"{basis.supply_key} {kind}")])
        return trace.steps
    trace.apply(amounts.VOLUME, mw=basis.base)
    if kind in FINES:
        parameter = amounts.FINE_RATES[kind]
        inputs = [("parameters", f"{basis.period} {parameter.key}")]
        trace.apply(amounts.FINE, rate=basis.parameters[parameter], inputs=inputs)
    else:
        _record_vat(basis, _record_net(kind, trace), trace)
    return trace.steps


def _record_net(kind: Kind, trace: Trace) -> Decimal:
    if kind not in ADVANCES:
        return trace.apply(amounts.COST)
    trace.apply(amounts.ADVANCE)
    second_half = trace.apply(amounts.SECOND_HALF)
    return trace.apply(amounts.FIRST_HALF) if kind == Kind.ADVANCE_1 else second_half


def _record_vat(basis: LineBasis, net: Decimal, trace: Trace) -> None:
    if basis.vat_rate is None:
        trace.record(amounts.GROSS_OF_BANKRUPT, net)
        return
    inputs = [("parameters", f"{basis.period} {VAT.key}")]
    vat = trace.apply(amounts.VAT_AMOUNT, net=net, vat_rate=basis.vat_rate, inputs=inputs)
    trace.record(amounts.GROSS, net + vat, "{} + {}", net, vat)
