"""A contract's amount, step by step. A party is shown its own position, and never the other's."""

from settlement.market.freezing import parameter_ref
from settlement.matrices import markets
from settlement.matrices.billing import frozen_of
from settlement.matrices.models import ZoneLine
from settlement.matrices.zones import lines
from settlement.rules.matrices import amounts, zones
from settlement.rules.matrices.positions import Side
from settlement.rules.numbers import from_units, to_units
from settlement.rules.parameters import VAT
from settlement.rules.trace import Step, Trace


def steps_of_line(line: ZoneLine, party: str | None) -> list[Step]:
    frozen = frozen_of(line.run)
    trace = Trace()
    if line.market == markets.ZONE_CAPACITY:
        sides = lines.capacity_sides(frozen)[line.territory]
        for rule, side, code in ((zones.SOLD, Side.SELL, line.seller), (zones.BOUGHT, Side.BUY, line.buyer)):
            if party in (None, code) and (position := sides[side].get(code)):
                trace.record(rule, from_units(position.cost_kop, 2), inputs=position.rows)
        trace.record(zones.CAPACITY_COST, line.cost_rub)
    else:
        supply = lines.traded_in(frozen)[line.market, line.territory].get((line.seller, line.buyer))
        trace.record(zones.SINGLE_BUYER_COST, line.cost_rub, inputs=supply.rows if supply else ())
    if line.advances_rub is not None:
        trace.record(zones.PAYABLE, line.payable_rub, "{} − {}", line.billed_rub, line.advances_rub)
    if (gross_rub := abs(line.payable_rub)) and (rate := frozen.vat_rate(line.seller)) is not None:
        vat_rub = from_units(amounts.vat_included(to_units(gross_rub, 2), rate), 2)
        inputs = [parameter_ref(frozen.period, VAT)]
        trace.record(amounts.VAT_INCLUDED, vat_rub, "r2({0} × {1} / (1 + {1}))", gross_rub, rate, inputs=inputs)
    return trace.steps
