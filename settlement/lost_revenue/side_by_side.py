"""A plan that has a column for each ГТП, headed by its code."""

import re
from collections.abc import Sequence
from dataclasses import replace

from settlement.intake import limits
from settlement.intake.finding.headings import Shape, Vocabulary
from settlement.intake.formats.opener import Opener
from settlement.intake.problems import Problems
from settlement.intake.reading import Field, InputFile, Row
from settlement.lost_revenue.cells import rows_in_file
from settlement.rules.messages import Message, say

_HEADING = re.compile(r"\s*([A-Z][A-Z0-9]{7})\b")  # units may follow the code


def gtps_across(file: InputFile, fields: Sequence[Field]) -> list[str]:
    """The codes that stand in one row with the heading of the dates."""
    shape = Shape("", fields)
    with Opener(limits.FORM, Problems(), Vocabulary([shape])) as opener:
        rows = [cells for book in opener.books([file]) for sheet in book.sheets for _, cells in sheet.head]
    headers = [row for row in rows if any(field and field.name == "date" for field in map(shape.field_headed, row))]
    return list(dict.fromkeys(found[1] for row in headers for found in map(_HEADING.match, row) if found))


def rows_side_by_side(
    file: InputFile, fields: Sequence[Field], gtps: Sequence[str], remarks: list[Message] | None
) -> list[Row]:
    """A row for each filled cell: the ГТП may have stopped at different hours. The last of `fields` is the kWh."""
    *others, kwh = fields
    columns = {gtp: replace(kwh, name=f"{gtp}_kwh", russian=f"{gtp}, кВтч", blank=True, aliases=()) for gtp in gtps}
    rows = [
        Row(row.values | {"gtp": gtp, "kwh": row[column.name]}, row.number, row.block)
        for row in rows_in_file(file, [*others, *columns.values()], remarks)
        for gtp, column in columns.items()
        if row[column.name] is not None
    ]
    if not rows:
        raise file.place.refusal(say("The table has no rows."))
    return rows
