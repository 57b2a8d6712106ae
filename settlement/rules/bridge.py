"""Why an amount differs from an earlier one: how much of the change is price, and how much is volume.

The split is a convention, not a rule of the market. The change in volume is valued at the old price, and the change
in price at the new volume, both with the old VAT.
"""

from dataclasses import dataclass, fields
from decimal import Decimal
from typing import NamedTuple

from settlement.rules.numbers import exact, round_rub

NOTHING = Decimal("0.00")
# Each of the two amounts is rounded twice, and each of the two effects once.
MOST_ROUNDING_RUB = Decimal("0.04")


class Billed(NamedTuple):
    volume: Decimal
    price: Decimal
    vat_rate: Decimal
    gross_rub: Decimal


@dataclass(frozen=True)
class Change:
    """`before_rub` and the five causes add up to `after_rub` exactly."""

    before_rub: Decimal = NOTHING
    after_rub: Decimal = NOTHING
    price_rub: Decimal = NOTHING
    volume_rub: Decimal = NOTHING
    new_rub: Decimal = NOTHING
    ended_rub: Decimal = NOTHING
    rest_rub: Decimal = NOTHING  # a new VAT rate, and rounding

    def __add__(self, other: "Change") -> "Change":
        return Change(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    @property
    def difference_rub(self) -> Decimal:
        return self.after_rub - self.before_rub

    @property
    def other_rub(self) -> Decimal:
        """All that is neither price nor volume."""
        return self.new_rub + self.ended_rub + self.rest_rub


@exact
def change_between(before: Billed | None, after: Billed | None) -> Change:
    if before is None:
        return Change(after_rub=after.gross_rub, new_rub=after.gross_rub) if after else Change()
    if after is None:
        return Change(before_rub=before.gross_rub, ended_rub=-before.gross_rub)
    with_vat = 1 + before.vat_rate
    price_rub = round_rub((after.price - before.price) * after.volume * with_vat)
    volume_rub = round_rub((after.volume - before.volume) * before.price * with_vat)
    rest_rub = after.gross_rub - before.gross_rub - price_rub - volume_rub
    is_rounding = after.vat_rate == before.vat_rate and abs(rest_rub) <= MOST_ROUNDING_RUB
    if is_rounding and after.price != before.price:
        price_rub += rest_rub
        rest_rub = NOTHING
    elif is_rounding and after.volume != before.volume:
        volume_rub += rest_rub
        rest_rub = NOTHING
    return Change(before.gross_rub, after.gross_rub, price_rub, volume_rub, rest_rub=rest_rub)
