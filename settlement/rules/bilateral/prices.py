"""A leg's price and cost (Regulation 16, 7.4.15; standard form, 2.4, 2.5 and appendix 3)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.numbers import exact, from_units, round_rub

KWH_PLACES = 3  # a kWh is the third decimal place of a MWh
TARIFFS_IN_THE_CAP = 2


class Notice(NamedTuple):
    price: Decimal
    notified_on: date | None  # unknown for a notice that the operator loaded as valid

    def in_time(self, due: date) -> bool:
        return self.notified_on is None or self.notified_on <= due


def price_cap(ceiling: Decimal, tariff: Decimal) -> Decimal:
    return min(ceiling, TARIFFS_IN_THE_CAP * tariff)


def known_cap(ceiling: Decimal | None, tariff: Decimal | None) -> Decimal | None:
    """The cap as far as it is set. A contract may be signed for months whose prices the regulator has yet to fix."""
    if tariff is None:
        return ceiling
    return TARIFFS_IN_THE_CAP * tariff if ceiling is None else price_cap(ceiling, tariff)


@exact
def cost(kwh: int, price: Decimal) -> Decimal:
    return round_rub(from_units(kwh, KWH_PLACES) * price)


@exact
def vat(net_rub: Decimal, rate: Decimal) -> Decimal:
    return round_rub(net_rub * rate)
