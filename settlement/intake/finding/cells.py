"""Rows of data, checked for what their cells show beyond their text."""

from collections.abc import Iterator

from settlement.intake.blocks import Field, NumberedRow
from settlement.intake.finding.body import Body
from settlement.intake.finding.units import unit_of
from settlement.intake.formats.looks import Dressed, shows_thousands, words_of
from settlement.intake.formats.sheet import column_letter
from settlement.intake.kinds import Number
from settlement.intake.limits import MOST_FAULTS_OF_A_SHEET
from settlement.rules.messages import Message, say


def _is_a_quantity(field: Field) -> bool:
    """A price or a share holds for each row that it is merged over. Power, energy and money would count twice."""
    unit = unit_of(field)
    return unit is not None and (unit.money is None or unit.watts is None)


def _fault(cell: Dressed, position: int, numbers: dict[int, Field], is_another_row: bool) -> Message | None:
    look = cell.look
    if shows_thousands(look.number_format):
        return say(
            "The format %(format)s shows this number in thousands or millions, so it is not clear which is meant. "
            "Give the cells a plain format, and state the units in the heading.",
            format=look.number_format,
        )
    covers_another = look.across > 1 and any(position < other < position + look.across for other in numbers)
    if covers_another or (look.repeated and is_another_row and _is_a_quantity(numbers[position])):
        return say("This number is in a merged cell, so it may be meant for each cell or for all. Unmerge the cells.")
    return None


def with_looks_checked(body: Body, rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    account = body.account
    header = body.header
    numbers = {position: field for position, field in body.fields.items() if isinstance(field.kind.bare, Number)}
    numbers |= {at: field for field in header.shape.fields if field.name == header.across_field for at in header.across}
    others = [position for position in body.fields if position not in numbers]
    for number, cells in rows:
        if Dressed in map(type, cells):
            place = account.place._replace(row=number)
            looks = {position: cell for position in body.positions if isinstance(cell := cells[position], Dressed)}
            # A record may take two rows, with all its cells merged down.
            is_another_row = any(cells[at] and not (at in looks and looks[at].look.repeated) for at in others)
            for position, cell in looks.items():
                if cell.look.struck:
                    account.struck_rows.add(number)
                if position in numbers and len(account.faults) < MOST_FAULTS_OF_A_SHEET:
                    account.overhear(words_of(cell.look.number_format), place, numbers[position].name)
                    if fault := _fault(cell, position, numbers, is_another_row):
                        account.object_to(place.problem(fault, column_letter(position), cell))
        yield number, cells
