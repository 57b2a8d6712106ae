"""A supply's month: its charges, each spread over the buyer ГТП, and the true-ups."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.capacity import amounts, volumes
from settlement.rules.capacity.supply import ADVANCES, Commitment, Kind, Pool, Supply, Volumes
from settlement.rules.numbers import ZERO, exact
from settlement.rules.parameters import VAT, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Step, Trace


@dataclass(frozen=True)
class SupplyMonth:
    supply: Supply
    period: Period
    volumes: Volumes
    price: Decimal
    pool: Pool
    parameters: Parameters
    bankrupt: bool = False
    commitments: tuple[Commitment, ...] = ()
    exit_sums_rub: Mapping[Kind, Decimal] = field(default_factory=dict)


class Line(NamedTuple):
    buyer: str
    buyer_gtp: str
    volume_mw: Decimal | None
    net_rub: Decimal
    vat_rub: Decimal | None
    contract_mw: Decimal | None = None
    attested_mw: Decimal | None = None


@dataclass(frozen=True)
class Charge:
    """One kind of amount of one supply. `own` is the seller's own consumption: valued, but never billed."""

    kind: Kind
    mw: Decimal | None
    vat_rate: Decimal | None
    steps: tuple[Step, ...]
    lines: tuple[Line, ...]
    own: tuple[Line, ...]


class TrueUp(NamedTuple):
    buyer: str
    final_gross_rub: Decimal
    final_vat_rub: Decimal | None
    advance_gross_rub: Decimal
    advance_vat_rub: Decimal

    @property
    def gross_rub(self) -> Decimal:
        return self.final_gross_rub - self.advance_gross_rub

    @property
    def vat_rub(self) -> Decimal:
        return (self.final_vat_rub or ZERO) - self.advance_vat_rub


def _charge(
    month: SupplyMonth,
    kind: Kind,
    mw: Decimal | None,
    vat_rate: Decimal | None,
    trace: Trace,
    lines: Iterable[Line],
    keep_if_zero: frozenset[tuple[str, str]] = frozenset(),
) -> Charge:
    kept = [line for line in lines if line.net_rub or (line.buyer, line.buyer_gtp) in keep_if_zero]
    billed = tuple(line for line in kept if line.buyer != month.supply.seller)
    own = tuple(line._replace(vat_rub=None) for line in kept if line.buyer == month.supply.seller)
    return Charge(kind, mw, vat_rate, tuple(trace.steps), billed, own)


def _trace_of(month: SupplyMonth) -> Trace:
    return month.parameters.trace(month.supply.key)


def _formulas_of(month: SupplyMonth) -> amounts.LineFormulas:
    return amounts.LineFormulas(month.parameters.editions, month.supply.key, month.price, month.pool.total_peak_mw)


@exact
def advance_charges(month: SupplyMonth) -> list[Charge]:
    trace = _trace_of(month)
    formulas = _formulas_of(month)
    rate = month.parameters[VAT]
    mw = volumes.advance_mw(month.supply, month.period, month.volumes, trace)
    halves: tuple[list[Line], list[Line]] = [], []
    for each in month.pool.buyers:
        volume = formulas.volume_mw(mw, each.peak_mw)
        for lines, net in zip(halves, formulas.advances_rub(), strict=True):
            lines.append(Line(each.buyer, each.gtp, volume, net, formulas.vat_rub(net, rate)))
    return [_charge(month, kind, mw, rate, trace, lines) for kind, lines in zip(ADVANCES, halves, strict=True)]


@exact
def cover_of(month: SupplyMonth, trace: Trace) -> volumes.Cover:
    supplied = volumes.supplied_mw(month.supply, month.period, month.volumes, trace)
    return volumes.cover_commitments(month.supply, supplied, month.commitments, trace)


def refund_lines(advanced: Iterable[tuple[str, str]], vat_rate: Decimal | None) -> list[Line]:
    """Zero finals for buyer ГТП that paid an advance and have since dropped out (28.1.5)."""
    return [
        Line(buyer, gtp, ZERO, ZERO, amounts.vat_rub(ZERO, vat_rate), ZERO, ZERO) for buyer, gtp in sorted(advanced)
    ]


def final_charges(month: SupplyMonth, advances: Iterable[Line] = ()) -> list[Charge]:
    """All that a final bills for one supply."""
    return [final_charge(month, advances), *fine_charges(month), *exit_charges(month), *lack_charges(month)]


@exact
def final_charge(month: SupplyMonth, advances: Iterable[Line] = ()) -> Charge:
    trace = _trace_of(month)
    formulas = _formulas_of(month)
    mw = cover_of(month, trace).sold_mw
    limit_mw = volumes.limit_mw(month.supply, month.period, month.volumes, _trace_of(month))
    rate = None if month.bankrupt else month.parameters[VAT]
    lines = []
    for each in month.pool.buyers:
        volume = formulas.volume_mw(mw, each.peak_mw)
        net = formulas.cost_rub()
        contract_mw = formulas.volume_mw(month.volumes.obligation_mw, each.peak_mw)
        attested_mw = formulas.volume_mw(limit_mw, each.peak_mw)
        lines.append(Line(each.buyer, each.gtp, volume, net, formulas.vat_rub(net, rate), contract_mw, attested_mw))
    advanced = frozenset((line.buyer, line.buyer_gtp) for line in advances)
    lines += refund_lines(advanced - {(each.buyer, each.gtp) for each in month.pool.buyers}, rate)
    return _charge(month, Kind.FINAL, mw, rate, trace, lines, keep_if_zero=advanced)


@exact
def lack_charges(month: SupplyMonth) -> list[Charge]:
    """The purchase that covers regulated contracts. The zone's buyers give that capacity up, so they are paid."""
    if not month.commitments:
        return []
    trace = _trace_of(month)
    supplied = volumes.supplied_mw(month.supply, month.period, month.volumes, trace)
    mw = volumes.lacking_mw(month.supply, supplied, month.commitments, trace)
    if not mw:
        return []
    formulas = _formulas_of(month)
    rate = month.parameters[VAT]
    lines = []
    for each in month.pool.buyers:
        volume = formulas.volume_mw(mw, each.peak_mw)
        net = formulas.cost_rub()
        lines.append(Line(each.buyer, each.gtp, volume, net, formulas.vat_rub(net, rate)))
    return [_charge(month, Kind.LACK_PURCHASE, mw, rate, trace, lines)]


@exact
def fine_charges(month: SupplyMonth) -> list[Charge]:
    charges = []
    for kind, fined_mw in ((Kind.SHORTFALL_FINE, volumes.shortfall_mw), (Kind.UNREADINESS_FINE, volumes.unready_mw)):
        trace = _trace_of(month)
        if mw := fined_mw(month.supply, month.period, month.volumes, trace):
            formulas = _formulas_of(month)
            rate = month.parameters[amounts.FINE_RATES[kind]]
            lines = []
            for each in month.pool.buyers:
                volume = formulas.volume_mw(mw, each.peak_mw)
                lines.append(Line(each.buyer, each.gtp, volume, formulas.fine_rub(rate), None))
            charges.append(_charge(month, kind, mw, None, trace, lines))
    return charges


@exact
def exit_charges(month: SupplyMonth) -> list[Charge]:
    charges = []
    for kind, total_rub in month.exit_sums_rub.items():
        formulas = _formulas_of(month)
        lines = [
            Line(each.buyer, each.gtp, None, formulas.exit_sum_rub(total_rub, each.peak_mw), None)
            for each in month.pool.buyers
        ]
        charges.append(_charge(month, kind, None, None, Trace(), lines))
    return charges


@dataclass
class _Sums:
    gross_rub: Decimal = ZERO
    vat_rub: Decimal = ZERO


def _sums_by_buyer(lines: Iterable[Line]) -> dict[str, _Sums]:
    by_buyer: dict[str, _Sums] = defaultdict(_Sums)
    for line in lines:
        sums = by_buyer[line.buyer]
        vat_rub = line.vat_rub or ZERO
        sums.gross_rub += line.net_rub + vat_rub
        sums.vat_rub += vat_rub
    return by_buyer


@exact
def true_ups(final: Charge, advances: Iterable[Line]) -> list[TrueUp]:
    """By contract, against the advances as they were published (28.1.4)."""
    advanced = _sums_by_buyer(advances)
    return [
        TrueUp(
            buyer,
            final_gross_rub=owed.gross_rub,
            final_vat_rub=None if final.vat_rate is None else owed.vat_rub,
            advance_gross_rub=advanced[buyer].gross_rub,
            advance_vat_rub=advanced[buyer].vat_rub,
        )
        for buyer, owed in sorted(_sums_by_buyer(final.lines).items())
    ]
