"""The steps from a supply's MW and price to the amount on one line."""

from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import ADVANCES, FINES, Kind
from settlement.rules.numbers import exact, round_to
from settlement.rules.parameters import VAT, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Step, Trace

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


@exact
def line_steps(basis: LineBasis) -> list[Step]:
    """Only the share's own step names the peaks, so that it alone need be veiled from the seller."""
    trace, kind, peaks = Trace(), basis.kind, (basis.peak_mw, basis.total_peak_mw)
    share = round_to(basis.peak_mw / basis.total_peak_mw, SHOWN_SHARE_PLACES)
    trace.record(
        amounts.SHARE, share, "{} / {}", *peaks, inputs=[("peaks", basis.buyer_gtp), ("pools", basis.pool_key)]
    )
    if kind not in (*ADVANCES, Kind.FINAL, *FINES):
        inputs = [("exit_sums", f"{basis.supply_key} {kind}")]
        part = amounts.exit_sum_rub(basis.base, *peaks)
        trace.record(amounts.EXIT_SUM, part, "r2({} × {})", basis.base, share, inputs=inputs)
        return trace.steps
    volume = trace.record(amounts.VOLUME, amounts.line_volume_mw(basis.base, *peaks), "r11({} × {})", basis.base, share)
    if kind in FINES:
        parameter = amounts.FINE_RATES[kind]
        numbers = basis.parameters[parameter], volume, basis.price
        inputs = [("parameters", f"{basis.period} {parameter.key}")]
        trace.record(amounts.FINE, amounts.fine_rub(*numbers), "r2({} × {} × {})", *numbers, inputs=inputs)
    else:
        _record_sale(basis, volume, trace)
    return trace.steps


def _record_sale(basis: LineBasis, volume: Decimal, trace: Trace) -> None:
    rule = amounts.COST if basis.kind == Kind.FINAL else amounts.ADVANCE
    net = cost = trace.record(rule, amounts.cost_rub(volume, basis.price), "r2({} × {})", volume, basis.price)
    if basis.kind == Kind.ADVANCE_1:
        net = trace.record(amounts.FIRST_HALF, amounts.split_advance(cost)[0], "{} − r2({} / 2)", cost, cost)
    elif basis.kind == Kind.ADVANCE_2:
        net = trace.record(amounts.SECOND_HALF, amounts.split_advance(cost)[1], "r2({} / 2)", cost)
    vat = amounts.vat_rub(net, basis.vat_rate)
    if vat is None:
        trace.record(amounts.GROSS_OF_BANKRUPT, net)
    else:
        inputs = [("parameters", f"{basis.period} {VAT.key}")]
        trace.record(amounts.VAT_AMOUNT, vat, "r2({} × {})", net, basis.vat_rate, inputs=inputs)
        trace.record(amounts.GROSS, net + vat, "{} + {}", net, vat)
