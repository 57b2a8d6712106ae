"""A registry's column, declared once: its heading and format, its value, and its name in ЦФР's XML."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from operator import add
from typing import Any, NamedTuple

from registries.sheets import Column, Units, is_one_value
from registries.writers.xml import spell_column
from settlement.capacity import calculation
from settlement.capacity.models import Charge

# A stored row holds these, and then a line's columns or a true-up's.
KEY_COLUMNS = ("charge_id", "contract", "signed_on", "buyer")
LINE_COLUMNS = tuple(name for name in calculation.LINE_COLUMNS if name not in KEY_COLUMNS)
TRUE_UP_COLUMNS = ("final_gross_rub", "advance_gross_rub", "gross_rub", "vat_rub")

Columns = Sequence[Sequence[Any]]  # a block of stored rows, by column
Read = Callable[[Columns, Sequence[Charge]], list[Any]]


class Figure(NamedTuple):
    name: str
    column: Column
    read: Read  # a column that comes as `Units` is summed in the totals
    xml_name: str = ""

    def xml_cells(self, columns: Columns, charges: Sequence[Charge]) -> list[str]:
        values = self.read(columns, charges)
        if isinstance(values, Units):
            return spell_column(values, int(self.column.holds))
        if is_one_value(values):
            return [_spelled(values[0])] * len(values)
        return [_spelled(value) for value in values]


def _spelled(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def line_place(name: str) -> int:
    return (*KEY_COLUMNS, *LINE_COLUMNS).index(name)


def true_up_place(name: str) -> int:
    return (*KEY_COLUMNS, *TRUE_UP_COLUMNS).index(name)


def of_line(name: str) -> Read:
    place = line_place(name)
    return lambda columns, charges: Units(columns[place])


def of_true_up(name: str) -> Read:
    place = true_up_place(name)
    return lambda columns, charges: Units(columns[place])


def of_charge(value_of: Callable[[Charge], Any]) -> Read:
    place = line_place("charge_id")

    def read(columns: Columns, charges: Sequence[Charge]) -> list[Any]:
        values = {charge.id: value_of(charge) for charge in charges}
        return list(map(values.__getitem__, columns[place]))

    return read


def with_vat(columns: Columns, charges: Sequence[Charge]) -> Units:
    nets = columns[line_place("net_rub")]
    vats = columns[line_place("vat_rub")]
    return Units(map(add, nets, [vat or 0 for vat in vats] if None in vats else vats))
