"""One company's capacity lines in two final settlements, matched and explained."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from settlement.capacity.models import Charge, Line
from settlement.rules.bridge import NOTHING, Billed, Change, change_between
from settlement.rules.capacity.supply import Kind
from settlement.runs.models import Run

BUYS = "buys"
SELLS = "sells"


class _Stored(NamedTuple):
    line: int
    contract: str
    seller: str
    buyer: str
    billed: Billed


class _Place(NamedTuple):
    """A line is the same line whatever its contract's number, and whoever owns the other end."""

    kind: str
    mechanism: str
    gtp: str
    buyer_gtp: str


@dataclass(frozen=True)
class BridgeLine:
    """A final amount has a `change`. A fine, which the seller pays, has only its two amounts."""

    kind: str
    mechanism: str
    gtp: str
    buyer_gtp: str
    contract: str
    seller: str
    buyer: str
    line_before: int | None
    line_after: int | None
    change: Change
    fines_before_rub: Decimal
    fines_after_rub: Decimal

    @property
    def fines_rub(self) -> Decimal:
        """A higher fine makes the month cheaper for its buyer, and poorer for its seller."""
        return self.fines_before_rub - self.fines_after_rub

    @property
    def difference_rub(self) -> Decimal:
        return self.change.difference_rub + self.fines_rub


def sides_of(runs: Collection[Run], codes: Collection[str]) -> list[str]:
    found = {
        BUYS: Line.objects.filter(run__in=runs, buyer__in=codes).exists(),
        SELLS: Charge.objects.filter(run__in=runs, seller__in=codes).exists(),
    }
    return [side for side, has_lines in found.items() if has_lines]


def _lines_of(run: Run, codes: Collection[str], side: str) -> dict[_Place, _Stored]:
    charges = Charge.objects.filter(run=run).defer("stored_steps")
    if side == SELLS:
        by_id = charges.filter(seller__in=codes).in_bulk()
        lines = Line.objects.filter(charge__in=list(by_id))
    else:
        by_id = charges.in_bulk()
        lines = Line.objects.filter(run=run, buyer__in=codes)
    found = {}
    columns = ("id", "charge", "contract", "buyer", "buyer_gtp", "volume_mw", "net_rub", "vat_rub")
    for line, charge_id, contract, buyer, buyer_gtp, volume_mw, net_rub, vat_rub in lines.values_list(*columns):
        charge = by_id[charge_id]
        billed = Billed(volume_mw or NOTHING, charge.price, charge.vat_rate or NOTHING, net_rub + (vat_rub or 0))
        place = _Place(charge.kind, charge.mechanism, charge.gtp, buyer_gtp)
        found[place] = _Stored(line, contract, charge.seller, buyer, billed)
    return found


def bridge_lines(earlier: Run, later: Run, codes: Collection[str], side: str) -> list[BridgeLine]:
    """Every line of either run, the largest change first."""
    before, after = _lines_of(earlier, codes, side), _lines_of(later, codes, side)
    lines = [_bridged(place, before.get(place), after.get(place)) for place in sorted(before.keys() | after.keys())]
    return sorted(lines, key=lambda line: -abs(line.difference_rub))


def _bridged(place: _Place, before: _Stored | None, after: _Stored | None) -> BridgeLine:
    latest = next(stored for stored in (after, before) if stored)
    change = change_between(before.billed if before else None, after.billed if after else None)
    is_fine = place.kind != Kind.FINAL
    return BridgeLine(
        *place,
        contract=latest.contract,
        seller=latest.seller,
        buyer=latest.buyer,
        line_before=before.line if before else None,
        line_after=after.line if after else None,
        change=Change() if is_fine else change,
        fines_before_rub=change.before_rub if is_fine else NOTHING,
        fines_after_rub=change.after_rub if is_fine else NOTHING,
    )
