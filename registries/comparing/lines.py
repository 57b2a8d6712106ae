"""The two sides of a comparison. A month has hundreds of thousands of lines, so money is in whole kopecks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from sys import intern
from typing import Self

from settlement.intake.problems import Place
from settlement.rules.capacity.amounts import VOLUME_PLACES
from settlement.rules.capacity.supply import ADVANCES, supply_key
from settlement.rules.numbers import ZERO, from_units, round_to
from settlement.runs.models import Stage

TRUE_UP = "true_up"
# A spreadsheet drops trailing zeros, so 24 must not pass for 24.4.
_FEWEST_VOLUME_PLACES = 3
_FEWEST_PRICE_PLACES = 2


class Cause(StrEnum):
    PRICE = "price"
    VOLUME = "volume"
    VAT = "vat"
    NUMBER = "number"
    ONLY_OURS = "only_ours"
    ONLY_THEIRS = "only_theirs"
    OTHER = "other"


def stage_of(kind: str) -> Stage:
    return Stage.ADVANCE if kind in ADVANCES else Stage.FINAL


@dataclass(frozen=True, eq=False, slots=True)
class Terms:
    """What the lines of one charge share. Under a bilateral contract `gtp` is the station."""

    market: str
    kind: str
    gtp: str
    seller: str
    price: Decimal | None
    pool: str = ""

    @property
    def supply(self) -> str:
        return supply_key(self.gtp, self.market)


@dataclass(eq=False, slots=True)
class OurLine:
    """A stored line, or the sum of a contract's lines."""

    terms: Terms
    contract: str
    buyer: str
    buyer_gtp: str
    volume_units: int | None  # of `volume`: a `Decimal` would take three times the memory
    gross_kop: int
    vat_kop: int | None
    id: int | None = None
    summed: Sequence["OurLine"] = ()

    @classmethod
    def sum_of(cls, lines: Sequence["OurLine"]) -> "OurLine":
        if len(lines) == 1:
            return lines[0]
        largest = max(lines, key=lambda line: abs(line.gross_kop))
        terms = largest.terms
        if any(line.terms.gtp != terms.gtp for line in lines):
            terms = replace(terms, gtp="", price=None)
        volumes = [line.volume_units for line in lines if line.volume_units is not None]
        vats = [line.vat_kop for line in lines if line.vat_kop is not None]
        return cls(
            terms,
            largest.contract,
            largest.buyer,
            largest.buyer_gtp if all(line.buyer_gtp == largest.buyer_gtp for line in lines) else "",
            sum(volumes) if volumes else None,
            sum(line.gross_kop for line in lines),
            sum(vats) if vats else None,
            summed=lines,
        )

    @property
    def volume(self) -> Decimal | None:
        """MW, or MWh."""
        return None if self.volume_units is None else from_units(self.volume_units, VOLUME_PLACES)

    @property
    def parts(self) -> Sequence["OurLine"]:
        return self.summed or (self,)

    @property
    def market(self) -> str:
        return self.terms.market

    @property
    def kind(self) -> str:
        return self.terms.kind

    @property
    def gtp(self) -> str:
        return self.terms.gtp

    @property
    def seller(self) -> str:
        return self.terms.seller

    @property
    def net_kop(self) -> int:
        return self.gross_kop - (self.vat_kop or 0)


@dataclass(eq=False, slots=True)
class TheirLine:
    """A row of a file. What its format lacks is empty. A true-up is above zero if the buyer pays it."""

    source: "Source"
    row: int
    kind: str
    contract: str
    gross_kop: int
    vat_kop: int | None = None
    net_kop: int | None = None
    gtp: str = ""
    buyer_gtp: str = ""
    seller: str = ""
    buyer: str = ""
    volume: Decimal | None = None
    price: Decimal | None = None

    @property
    def market(self) -> str:
        return self.source.market

    @property
    def place(self) -> Place:
        return self.source.place._replace(row=self.row)

    def add(self, other: "TheirLine") -> None:
        """Take in another row of the same contract."""
        self.gross_kop += other.gross_kop
        for name in ("vat_kop", "net_kop", "volume"):
            own, others = getattr(self, name), getattr(other, name)
            setattr(self, name, None if own is None or others is None else own + others)
        if self.price != other.price:
            self.price = None

    def kept_beside(self, ours: OurLine) -> Self:
        """Share what repeats. One wrong peak makes every line of its zone differ, and all of those are kept."""
        for name in ("contract", "gtp", "buyer_gtp", "seller", "buyer"):
            setattr(self, name, intern(getattr(self, name)))
        if self.price == ours.terms.price:
            self.price = ours.terms.price
        return self

    @property
    def volume_places(self) -> int:
        return _places(self.volume or ZERO, _FEWEST_VOLUME_PLACES)

    def has_other_volume(self, ours: OurLine) -> bool:
        return self.volume is not None and _differs_as_printed(self.volume, ours.volume, _FEWEST_VOLUME_PLACES)

    def has_other_price(self, ours: OurLine) -> bool:
        return _differs_as_printed(self.price, ours.terms.price, _FEWEST_PRICE_PLACES)

    def has_other_vat(self, ours: OurLine) -> bool:
        if self.vat_kop is not None:
            return self.vat_kop != (ours.vat_kop or 0)
        return self.net_kop is not None and self.gross_kop - self.net_kop != (ours.vat_kop or 0)

    def has_other_parties(self, ours: OurLine) -> bool:
        return self.seller not in ("", ours.terms.seller) or self.buyer not in ("", ours.buyer)


def _places(printed: Decimal, fewest: int) -> int:
    return max(fewest, -int(printed.as_tuple().exponent))


def _differs_as_printed(printed: Decimal | None, ours: Decimal | None, fewest_places: int) -> bool:
    if printed is None or ours is None or printed == ours:
        return False
    return printed != round_to(ours, _places(printed, fewest_places))


@dataclass(eq=False)
class Source:
    """One file, or one sheet of it. Read its `lines` through before taking the next."""

    place: Place
    lines: Iterable[TheirLine] = ()
    market: str = ""  # if its name or title says
    kinds: Sequence[str] = ()  # those that it speaks for even if it has no rows
    is_personal: bool = False  # a participant's registry, which says nothing of the others' lines
    recipient: str = ""
    is_sellers: bool | None = None
