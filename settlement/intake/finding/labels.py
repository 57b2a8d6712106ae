"""A label gives one value to the rows below it: `Период: март 2024`, or `для ГТП | PYARENER`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from settlement.intake.blocks import Field
from settlement.intake.finding.headings import Shape, keys
from settlement.intake.kinds import Choice, Code, Day, Habits, Hour, Month, Number
from settlement.intake.kinds.calendar import MONTHS
from settlement.intake.problems import BadValue
from settlement.intake.spelling import latin, tidy, words

_PREFIX = re.compile(r"\A(?:для|за|по) ", re.IGNORECASE)
_NAMED = re.compile(r"([^:0-9]+):(.*)", re.DOTALL)
_DATED = re.compile(r"[0-9]{1,4}[-./][0-9]{2}")
_CODE = re.compile(r"\b(?=[0-9]*[A-Z])[A-Z0-9]{8}\b")


def value_of(field: Field, text: str) -> object:
    """None unless the field can hold the text."""
    with suppress(BadValue):
        return field.kind.read_cell(text, Habits(first_hour=0))
    return None


def _parts(cells: Sequence[str]) -> Iterator[str]:
    for text in map(tidy, cells):
        named = _NAMED.fullmatch(text)
        yield from filter(None, map(str.strip, named.groups() if named else [text]))


def _field_named(shape: Shape, text: str) -> Field | None:
    return shape.field_headed(_PREFIX.sub("", text))


def _can_label(field: Field, text: str) -> bool:
    kind = field.kind.bare
    if field.required:
        return not isinstance(kind, Number | Hour)
    return isinstance(kind, Code | Month | Choice) and value_of(field, text) is not None


def labels_in(cells: Sequence[str], shape: Shape) -> dict[str, str]:
    """By field, the value that the row gives it."""
    parts = list(_parts(cells))
    found = {}
    for name, value in pairwise(parts):
        field = _field_named(shape, name)
        if field and keys(value)[1] and not shape.field_headed(value) and _can_label(field, value):
            found[field.name] = value
    return found


def opening_field(text: str, shape: Shape) -> Field | None:
    """The field that a row's first cell names, as a label does."""
    return _field_named(shape, text.partition(":")[0])


def may_name(cells: Sequence[str], field: Field, shape: Shape) -> bool:
    """Whether a title may give the field a value, in words that are not a label."""
    text = tidy(" ".join(cells))
    kind = field.kind.bare
    if any(_field_named(shape, part) is field for part in _parts(cells)):
        return True
    if isinstance(kind, Month | Day):
        return bool(_DATED.search(text)) or any(word in MONTHS for word in words(text))
    if isinstance(kind, Code):
        text = latin(text)
        return bool(_CODE.search(text)) or any(not code.isalpha() for code in _CODE.findall(text.upper()))
    return True
