"""Believable values. One outside its range is most likely in the wrong units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from settlement.intake.blocks import Field
from settlement.intake.finding.units import unit_of
from settlement.intake.kinds import Number
from settlement.intake.schema import HourlyTable, Table
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain

_CUT_TO_15_DIGITS = re.compile("[0-9]{15}0{5}")


@dataclass(frozen=True)
class Range:
    """Of a value's size, whatever its sign. Zero is always believable, unless the range `refuses`."""

    lowest: Decimal
    highest: Decimal
    refuses: bool = False  # otherwise a value outside it only brings a warning
    slip: int = 3  # by how many places the point is usually out

    def holds(self, value: Decimal) -> bool:
        return self.lowest <= abs(value) <= self.highest or (not value and not self.refuses)

    def plainly_holds(self, spelled: Sequence[str]) -> bool:
        """A quick test of the largest of many numbers, by their digits. False leaves the question open."""
        too_long = re.search(rf" -?[0-9]{{{self.highest.adjusted() + 1}}}", " " + " ".join(spelled))
        return not too_long and any(abs(Decimal(text)) >= self.lowest for text in spelled)

    def objection(self, value: Decimal) -> Message:
        limits = say(
            "This is outside the believable range, from %(low)s to %(high)s.", low=self.lowest, high=self.highest
        )
        meant = value.scaleb(self.slip if abs(value) < self.lowest else -self.slip)
        if not value or not self.holds(meant):
            return limits
        if self.slip == 3:
            return say("%(limits)s Is it %(meant)s, in other units?", limits=limits, meant=plain(meant))
        return say(
            "%(limits)s Is it %(meant)s? A fraction and a percentage are easily mixed up, in a cell's format too.",
            limits=limits,
            meant=plain(meant),
        )


def _range(lowest: str, highest: str, *, refuses: bool = False, slip: int = 3) -> Range:
    return Range(Decimal(lowest), Decimal(highest), refuses, slip)


_RATE = _range("1", "100", refuses=True, slip=2)
_OF_COLUMNS = {
    ("key_rate", "percent"): _RATE,
    ("bond_yields", "percent"): _RATE,
    ("cpi", "to_previous_month"): _range("0", "1000", refuses=True, slip=2),  # January 1992 was 345
    ("cpi", "to_previous_december"): _range("0", "5000", refuses=True, slip=2),  # 1992 was 2,609
    ("seasonal_factors", "factor"): _range("0.2", "5", slip=2),
    ("kommod_projects", "utilisation"): _range("0.05", "1", slip=2),
}
# The largest station has under 7,000 MW, and the largest buyer's peak is under 20,000.
_MW = _range("0", "25000")
_MWH_A_MONTH = _range("0", "20000000")
_KWH_A_MONTH = _range("0", "100000000000")
_ENERGY_PRICE = _range("10", "100000")
_CAPACITY_PRICE = _range("1000", "500000000")  # also what a megawatt costs to build
_ROUBLES = _range("0", "500000000000")


def range_of(table: Table | HourlyTable, field: Field) -> Range | None:
    """A column's own, or else the one of its units."""
    if (table.name, field.name) in _OF_COLUMNS:
        return _OF_COLUMNS[table.name, field.name]
    unit = unit_of(field)
    if unit is None or not isinstance(field.kind.bare, Number):
        return None
    if unit.money is not None:
        return _ROUBLES if unit.watts is None else _ENERGY_PRICE if unit.energy else _CAPACITY_PRICE
    if unit.energy and not isinstance(table, HourlyTable):
        return _MWH_A_MONTH if unit.watts == 6 else _KWH_A_MONTH
    return _MW


def cut_by_a_spreadsheet(value: object) -> Message | None:
    if isinstance(value, str) and _CUT_TO_15_DIGITS.fullmatch(value):
        return say(
            "A spreadsheet keeps only 15 digits of a number, and may have put these zeros in place of the rest. "
            "Check the account, and format its column as text."
        )
    return None
