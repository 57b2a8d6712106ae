"""A cell, step by step. A party is shown its own position, and never the other's."""

from settlement.market.freezing import parameter_ref
from settlement.matrices.billing import frozen_of
from settlement.matrices.frozen import FrozenMatrices
from settlement.matrices.models import Cell, Margin
from settlement.rules.matrices import amounts
from settlement.rules.matrices.positions import Side
from settlement.rules.numbers import from_units, to_units
from settlement.rules.parameters import VAT
from settlement.rules.trace import Step, Trace


def steps_of_cell(cell: Cell, party: str | None) -> list[Step]:
    frozen = frozen_of(cell.matrix.run)
    trace = Trace()
    for code, sector, side in ((cell.seller, cell.seller_sector, Side.SELL), (cell.buyer, cell.buyer_sector, Side.BUY)):
        if party in (None, code):
            for margin in cell.matrix.margins.filter(participant=code, sector=sector, side=side):
                _trace_position(trace, margin, frozen)
    trace.record(amounts.VOLUME, from_units(cell.volume_kwh, 0))
    trace.record(amounts.COST, cell.cost_rub)
    if cell.advances_rub is not None:
        trace.record(amounts.TOP_UP, cell.payable_rub, "{} − {}", cell.cost_rub, cell.advances_rub)
    if (rate := frozen.vat_rate(cell.seller)) is not None:
        gross_rub = abs(cell.payable_rub)
        vat_rub = from_units(amounts.vat_included(to_units(gross_rub, 2), rate), 2)
        inputs = [parameter_ref(frozen.period, VAT)]
        trace.record(amounts.VAT_INCLUDED, vat_rub, "r2({0} × {1} / (1 + {1}))", gross_rub, rate, inputs=inputs)
    return trace.steps


def _trace_position(trace: Trace, margin: Margin, frozen: FrozenMatrices) -> None:
    of_matrix = frozen.loaded[margin.matrix.territory, margin.matrix.sector]
    rows = of_matrix[margin.participant, margin.sector, margin.side].rows
    trace.record(amounts.POSITION, margin.loaded_cost_rub, inputs=rows)
    if frozen.is_advance:
        trace.record(amounts.ADVANCE_POSITION, margin.cost_rub)
    elif margin.side == Side.SELL:
        attached_rub = trace.record(amounts.ROW_COST, margin.cost_rub + margin.difference_rub)
        trace.record(amounts.DIFFERENCE, margin.difference_rub, "{} − {}", attached_rub, margin.cost_rub)
