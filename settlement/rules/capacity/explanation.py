"""The steps from a supply's MW and price to the amount on one line."""

from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import EXIT_SUMS, FINES, Kind
from settlement.rules.formula import Formula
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
    trace = basis.parameters.trace(basis.supply_key)
    kind = basis.kind
    peaks = basis.peak_mw, basis.total_peak_mw
    share = round_to(basis.peak_mw / basis.total_peak_mw, SHOWN_SHARE_PLACES)
    inputs = [basis.peak_ref or ("peaks", basis.buyer_gtp), ("pools", basis.pool_key)]
    trace.record(amounts.SHARE, share, "{} / {}", *peaks, inputs=inputs)
    trace.know(share=share, peak=basis.peak_mw, total_peak=basis.total_peak_mw, price=basis.price)
    trace.know(**{"whole_sum" if kind in EXIT_SUMS else "mw": basis.base})
    if kind in FINES:
        trace.know(rate=basis.parameters[amounts.FINE_RATES[kind]])
    for formula in formulas_of(kind):
        if formula is amounts.VAT_AMOUNT:
            _record_vat(basis, trace.steps[-1].value, trace)
        else:
            trace.apply(formula, inputs=_rows_read_by(formula, basis))
    return trace.steps


def formulas_of(kind: Kind) -> tuple[Formula, ...]:
    """From a line's share to its amount, in order."""
    if kind in EXIT_SUMS:
        return (amounts.EXIT_SUM,)
    if kind in FINES:
        return amounts.VOLUME, amounts.FINE
    if kind == Kind.ADVANCE_1:
        return amounts.VOLUME, amounts.ADVANCE, amounts.SECOND_HALF, amounts.FIRST_HALF, amounts.VAT_AMOUNT
    if kind == Kind.ADVANCE_2:
        return amounts.VOLUME, amounts.ADVANCE, amounts.SECOND_HALF, amounts.VAT_AMOUNT
    return amounts.VOLUME, amounts.COST, amounts.VAT_AMOUNT


def _rows_read_by(formula: Formula, basis: LineBasis) -> list[InputRef]:
    if formula is amounts.EXIT_SUM:
        return [("exit_sums", f"{basis.supply_key} {basis.kind}")]
    if formula is amounts.FINE:
        return [("parameters", f"{basis.period} {amounts.FINE_RATES[basis.kind].key}")]
    return []


def _record_vat(basis: LineBasis, net: Decimal, trace: Trace) -> None:
    if basis.vat_rate is None:
        trace.record(amounts.GROSS_OF_BANKRUPT, net)
        return
    inputs = [("parameters", f"{basis.period} {VAT.key}")]
    vat = trace.apply(amounts.VAT_AMOUNT, net=net, vat_rate=basis.vat_rate, inputs=inputs)
    trace.record(amounts.GROSS, net + vat, "{} + {}", net, vat)
