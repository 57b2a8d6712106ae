"""How much of a line's difference from a registry made elsewhere is due to its volume, and how much to its price."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from settlement.rules.capacity.amounts import cost_rub
from settlement.rules.numbers import ZERO, exact

GtpPair = tuple[str, str]  # generation, then consumption


class Cause(StrEnum):
    VOLUME = "volume"
    PRICE = "price"
    VOLUME_AND_PRICE = "volume_and_price"
    ARITHMETIC = "arithmetic"
    VAT = "vat"
    ONLY_THEIRS = "only_theirs"
    ONLY_OURS = "only_ours"
    NUMBER = "number"


class RegistryLine(NamedTuple):
    contract: str
    volume_mw: Decimal | None
    price: Decimal | None
    net_rub: Decimal | None
    vat_rub: Decimal | None
    gross_rub: Decimal


@dataclass(frozen=True)
class Difference:
    """Theirs less ours. Where both have the line, the three parts add up to `net_rub`."""

    gtp: str
    buyer_gtp: str
    cause: Cause
    ours: RegistryLine | None
    theirs: RegistryLine | None
    by_volume_rub: Decimal | None = None
    by_price_rub: Decimal | None = None
    unexplained_rub: Decimal | None = None

    @property
    def contract(self) -> str:
        return next(line.contract for line in (self.ours, self.theirs) if line)

    @property
    def net_rub(self) -> Decimal | None:
        """None if the file gives only amounts with VAT."""
        ours, theirs = (line.net_rub if line else ZERO for line in (self.ours, self.theirs))
        return None if ours is None or theirs is None else theirs - ours

    @property
    def gross_rub(self) -> Decimal:
        return (self.theirs.gross_rub if self.theirs else ZERO) - (self.ours.gross_rub if self.ours else ZERO)


def _cause(ours: RegistryLine, theirs: RegistryLine) -> Cause | None:
    if ours.volume_mw != theirs.volume_mw:
        return Cause.VOLUME if ours.price == theirs.price else Cause.VOLUME_AND_PRICE
    if ours.price != theirs.price:
        return Cause.PRICE
    if ours.net_rub != theirs.net_rub:
        return Cause.ARITHMETIC
    if (ours.vat_rub or ZERO) != (theirs.vat_rub or ZERO):
        return Cause.VAT
    return Cause.ARITHMETIC if ours.gross_rub != theirs.gross_rub else None


def _difference(pair: GtpPair, ours: RegistryLine | None, theirs: RegistryLine | None) -> Difference | None:
    if ours is None or theirs is None:
        return Difference(*pair, Cause.ONLY_OURS if ours else Cause.ONLY_THEIRS, ours, theirs)
    cause = _cause(ours, theirs)
    if cause is None:
        return None
    if theirs.volume_mw is None or theirs.price is None or theirs.net_rub is None:
        return Difference(*pair, cause, ours, theirs)
    if ours.price is None or ours.net_rub is None:
        return Difference(*pair, cause, ours, theirs)
    # Their volume first, at our price; then their price too.
    at_our_price, at_their_price = (cost_rub(theirs.volume_mw, price) for price in (ours.price, theirs.price))
    return Difference(
        *pair,
        cause,
        ours,
        theirs,
        by_volume_rub=at_our_price - ours.net_rub,
        by_price_rub=at_their_price - at_our_price,
        unexplained_rub=theirs.net_rub - at_their_price,
    )


@exact
def differences(ours: Mapping[GtpPair, RegistryLine], theirs: Mapping[GtpPair, RegistryLine]) -> list[Difference]:
    """The largest first."""
    found = (_difference(pair, ours.get(pair), theirs.get(pair)) for pair in sorted(ours.keys() | theirs.keys()))
    return sorted(filter(None, found), key=lambda each: -abs(each.gross_rub))
