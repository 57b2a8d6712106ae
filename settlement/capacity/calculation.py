"""One supply's results, from frozen inputs to rows as the database holds them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from settlement.capacity import models
from settlement.capacity.frozen import FrozenCapacity
from settlement.capacity.old_advances import Advances, frozen_old_advances
from settlement.capacity.selectors import advance_charges
from settlement.market.freezing import frozen_due_dates, frozen_parameters
from settlement.rules.capacity import engine
from settlement.rules.capacity.supply import Kind
from settlement.rules.capacity.volumes import advance_price_period
from settlement.rules.numbers import ZERO, from_units
from settlement.rules.parameters import VAT
from settlement.runs.models import Run, Stage
from settlement.storage.bulk import raw_rows, units_sum

LINE_COLUMNS = (
    "contract",
    "signed_on",
    "buyer",
    "buyer_gtp",
    "volume_mw",
    "contract_mw",
    "attested_mw",
    "net_rub",
    "vat_rub",
)
OWN_COLUMNS = ("buyer_gtp", "volume_mw", "net_rub")
TRUE_UP_COLUMNS = (
    "contract",
    "signed_on",
    "buyer",
    "final_gross_rub",
    "final_vat_rub",
    "advance_gross_rub",
    "advance_vat_rub",
    "gross_rub",
    "vat_rub",
)

KOPECKS_A_ROUBLE = Decimal(10**2)
UNITS_A_MW = Decimal(10**11)

Row = tuple[Any, ...]
Contracts = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class ChargeRows:
    charge: models.Charge
    lines: list[Row]
    own: list[Row]
    true_ups: list[Row]


@dataclass(frozen=True)
class SupplyRows:
    price: models.SupplyPrice | None
    charges: list[ChargeRows]


def _kopecks(rub: Decimal | None) -> int | None:
    return None if rub is None else int(rub * KOPECKS_A_ROUBLE)


def _mw_units(mw: Decimal | None) -> int | None:
    return None if mw is None else int(mw * UNITS_A_MW)


@cache
def _both_advances() -> QuerySet[models.Line, Row]:
    """A final needs only what each buyer ГТП paid in all."""
    keys = "buyer", "buyer_gtp", "contract", Cast("signed_on", TextField())
    return models.Line.objects.values_list(*keys).annotate(net=units_sum("net_rub"), vat=units_sum("vat_rub"))


class SupplyCalculation:
    def __init__(self, run: Run, frozen: FrozenCapacity, key: str) -> None:
        self.run = run
        self.frozen = frozen
        self.key = key
        gtp, mechanism = key.split()
        self.identity = {"gtp": gtp, "mechanism": mechanism}
        self.due_dates = frozen_due_dates(frozen.snapshot)

    def rows(self) -> SupplyRows:
        frozen_rows = self.frozen.snapshot.rows
        if self.key not in frozen_rows("supplies"):
            advances = self._published_advances() or frozen_old_advances(self.frozen.snapshot, self.key, None)
            return SupplyRows(None, [self._refund(*each) for each in advances.items()])
        supply = self.frozen.supply(self.key)
        period = self.run.period
        if self.run.stage == Stage.ADVANCE:
            period = advance_price_period(supply, period)
        used = self.frozen.price(supply, period)
        price = models.SupplyPrice(
            run=self.run,
            **self.identity,
            seller=supply.seller,
            period=used.period,
            price=used.price,
            calculated_price=used.calculated_price,
            stored_steps=[step.as_json() for step in used.steps],
        )
        if self.run.stage == Stage.PRICE:
            return SupplyRows(price, [])
        month = self.frozen.month(supply, used.price)
        advances = self._published_advances()
        if advances and self.key not in frozen_rows("former_sellers"):
            _, own = advances.popitem()  # the first release set a final against them whoever had billed them
        else:
            advances = advances or frozen_old_advances(self.frozen.snapshot, self.key, month.pool)
            own = advances.pop(supply.seller, Advances())
        contracts = own.contracts | self.frozen.contracts(supply)
        terms = {"seller": supply.seller, "price": used.price, "pool": month.pool.key}
        charges = [self._charge_rows(charge, terms, contracts, own.lines) for charge in self._charges(month, own.lines)]
        return SupplyRows(price, [self._refund(*each) for each in advances.items()] + charges)

    def _charges(self, month: engine.SupplyMonth, advances: list[engine.Line]) -> list[engine.Charge]:
        if self.run.stage == Stage.ADVANCE:
            return engine.advance_charges(month)
        charges = engine.final_charges(month, advances)
        if self.key in self.frozen.snapshot.rows("lack_purchases"):
            return charges
        return [charge for charge in charges if charge.kind != Kind.LACK_PURCHASE]

    def _published_advances(self) -> dict[str, Advances]:
        """Under their seller, if there are any."""
        published = self.frozen.snapshot.rows("published_advances").get(self.key)
        if published is None:
            return {}
        charges = advance_charges(self.run.period, published.values["version"], **self.identity)
        stored = _both_advances().filter(charge__in=charges)
        advances = Advances()
        for buyer, gtp, contract, signed_on, net, vat in raw_rows(stored, streamed=False):
            advances.lines.append(engine.Line(buyer, gtp, None, from_units(net, 2), from_units(vat, 2)))
            advances.contracts[buyer] = contract, signed_on
        return {published.values["participant"]: advances}

    def _refund(self, seller: str, advances: Advances) -> ChargeRows:
        """A seller that was paid in advance returns it all if the month's supply has ended, or is another's."""
        rate = frozen_parameters(self.frozen.snapshot, self.run.period)[VAT]
        lines = engine.refund_lines({(line.buyer, line.buyer_gtp) for line in advances.lines}, rate)
        final = engine.Charge(Kind.FINAL, ZERO, rate, (), tuple(lines), ())
        terms = {"seller": seller, "price": ZERO, "pool": ""}
        return self._charge_rows(final, terms, advances.contracts, advances.lines)

    def _charge_rows(
        self, charge: engine.Charge, terms: dict[str, Any], contracts: Contracts, advances: Iterable[engine.Line]
    ) -> ChargeRows:
        record = models.Charge(
            run=self.run,
            **self.identity,
            **terms,
            kind=charge.kind,
            due=self.due_dates.get(charge.kind) or self.due_dates[Kind.FINAL],
            mw=charge.mw,
            vat_rate=charge.vat_rate,
            net_rub=sum((line.net_rub for line in charge.lines), ZERO),
            vat_rub=None if charge.vat_rate is None else sum((line.vat_rub or ZERO for line in charge.lines), ZERO),
            stored_steps=[step.as_json() for step in charge.steps],
        )
        lines = [
            (
                *contracts[buyer],
                buyer,
                gtp,
                _mw_units(mw),
                _mw_units(owed),
                _mw_units(attested),
                _kopecks(net),
                _kopecks(vat),
            )
            for buyer, gtp, mw, net, vat, owed, attested in charge.lines
        ]
        own = [(line.buyer_gtp, _mw_units(line.volume_mw), _kopecks(line.net_rub)) for line in charge.own]
        true_ups = [
            (*contracts[each.buyer], each.buyer, *map(_kopecks, (*each[1:], each.gross_rub, each.vat_rub)))
            for each in (engine.true_ups(charge, advances) if charge.kind == Kind.FINAL else ())
        ]
        return ChargeRows(record, lines, own, true_ups)
