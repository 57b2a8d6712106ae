"""Day-ahead and balancing trade for appendix 9, from the month's published matrices."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Sum

from settlement.market.freezing import frozen_parameters
from settlement.matrices.billing import frozen_of
from settlement.matrices.models import Cell, Margin
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.matrices.positions import Sector, Side
from settlement.rules.messages import Message, say, say_roubles
from settlement.rules.numbers import ZERO, from_units, plain, to_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.rules.reports.sections import MARKETS, PURCHASE, SALE, SIDES
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import published_run

_SECTORS = (Sector.DAY_AHEAD, Sector.BALANCING)
_VAT_MAY_ROUND_BY_RUB = 1  # VAT is taken out of a whole position here, and out of each contract elsewhere


@dataclass
class Trade:
    participant: str
    market: str
    side: str
    energy_kwh: Decimal = ZERO
    cost_rub: Decimal = ZERO  # without VAT

    @property
    def section(self) -> str:
        return f"{self.market}_{self.side}"

    def disagreement(self, loaded_kwh: Decimal, loaded_rub: Decimal) -> Message | None:
        if loaded_kwh == self.energy_kwh and abs(loaded_rub - self.cost_rub) <= _VAT_MAY_ROUND_BY_RUB:
            return None
        return say(
            "monthly_results: %(participant)s, %(market)s, %(side)s: %(loaded_kwh)s kWh for %(loaded_rub)s are loaded, "
            "but the matrices settled %(kwh)s kWh for %(rub)s without VAT. The report shows what is loaded.",
            participant=self.participant,
            market=say(MARKETS[self.market]),
            side=say(SIDES[self.side]),
            loaded_kwh=plain(loaded_kwh),
            loaded_rub=say_roubles(loaded_rub),
            kwh=plain(self.energy_kwh),
            rub=say_roubles(self.cost_rub),
        )


def settled_trades(period: Period) -> Iterator[Trade]:
    run = published_run(period, Stage.MATRIX_FINAL)
    if run is None:
        return
    frozen = frozen_of(run)
    rate = frozen_parameters(frozen.snapshot, period)[VAT]
    margins = Margin.objects.filter(matrix__run=run, sector__in=_SECTORS).order_by("participant", "sector", "side")
    totals = list(margins.values_list("participant", "sector", "side").annotate(Sum("volume_kwh"), Sum("cost_rub")))
    exempt = {code for code, _, side, _, _ in totals if side == Side.SELL and frozen.vat_rate(code) is None}
    bought_without_vat = _bought_from(run, exempt)
    for code, sector, side, volume_kwh, gross_rub in totals:
        if side == Side.SELL:
            taxed_rub = ZERO if code in exempt else gross_rub
        else:
            taxed_rub = gross_rub - bought_without_vat[code, sector]
        vat_rub = from_units(vat_included(to_units(taxed_rub, 2), rate), 2)
        yield Trade(code, sector, SALE if side == Side.SELL else PURCHASE, Decimal(volume_kwh), gross_rub - vat_rub)


def _bought_from(run: Run, sellers: set[str]) -> dict[tuple[str, str], Decimal]:
    """Roubles by buyer and sector."""
    cells = Cell.objects.filter(matrix__run=run, seller__in=sellers).order_by()
    bought: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for buyer, sector, cost_rub in cells.values_list("buyer", "buyer_sector").annotate(Sum("cost_rub")):
        bought[buyer, sector] = cost_rub
    return bought
