"""An appendix as a table: from a file, or from lines that were typed or pasted with no header."""

from collections.abc import Sequence
from dataclasses import replace

from settlement.intake.blocks import Block, read_block
from settlement.intake.problems import Place, Problems
from settlement.intake.reading import Field, InputFile, Row, read_table
from settlement.rules.messages import Message, Refusal

Lines = Sequence[tuple[int, list[str]]]


def _by_titles(message: Message, fields: Sequence[Field]) -> Message:
    """The loader names a column by its code too, which the appendix's author has never seen."""
    values = {}
    for name, value in message.values.items():
        if isinstance(value, Message):
            value = _by_titles(value, fields)
        else:
            for field in fields:
                title = f"«{field.russian}»"
                is_its_code = name == "name" and value == field.name
                value = title if is_its_code else value.replace(f"{field.name} ({title})", title)
        values[name] = value
    return replace(message, values=values)


def rows_in_file(file: InputFile, fields: Sequence[Field], remarks: list[Message] | None) -> list[Row]:
    try:
        return read_table(file, fields, remarks=remarks)
    except Refusal as refusal:
        raise Refusal(*(_by_titles(problem, fields) for problem in refusal.problems)) from None


def cells_of(line: str, most: int) -> list[str]:
    """Parted by tabs or semicolons, or else by spaces: then the last of the `most` cells may have spaces of its own."""
    if delimiter := next((mark for mark in "\t;" if mark in line), None):
        return line.split(delimiter)
    return line.split(maxsplit=most - 1)


def rows_in_lines(name: str, lines: Lines, fields: Sequence[Field], too_long: Message) -> list[Row]:
    """The cells stand in the order of `fields`. `name` stands for a file's in messages."""
    place = Place(name)
    problems = Problems()
    for number, cells in lines:
        if any(cell.strip() for cell in cells[len(fields) :]):
            problems.add(place._replace(row=number).problem(too_long))
    padded = [(number, cells + [""] * len(fields)) for number, cells in lines]
    block = Block.of(place, [field.name for field in fields], padded)
    block.habits.first_hour = None
    block.slots = {field.name: block.slots[field.name]._replace(header=field.russian) for field in fields}
    rows = [
        Row(dict(zip(block.slots, values, strict=True)), number, block)
        for number, values in read_block(block, fields, problems)
    ]
    problems.refuse_if_any()
    return rows
