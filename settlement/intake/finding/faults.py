"""What can be wrong with a header, in words."""

from collections.abc import Iterator, Sequence

from settlement.intake.finding.header import Header
from settlement.intake.formats.sheet import column_letter
from settlement.intake.hints import Hints
from settlement.intake.kinds.calendar import clock_minutes, hour_number
from settlement.intake.problems import quote
from settlement.rules.messages import Message, say

MOST_LISTED_COLUMNS = 12


def _listed(header: Header, columns: Sequence[int]) -> str:
    """Columns by letter and heading. Long headings often differ only at their ends, so both ends are kept."""
    texts = {column: str(header.headings[column]) for column in columns[:MOST_LISTED_COLUMNS]}
    shown = {
        column: text if len(text) < 125 else f"{quote(text[:35])}…{quote(text[-80:])}" for column, text in texts.items()
    }
    listed = "; ".join(f"{column_letter(column)} «{text}»" for column, text in shown.items())
    return listed + ("; …" if len(columns) > MOST_LISTED_COLUMNS else "")


def missing_columns(header: Header) -> Message:
    names = ", ".join(f"{field.name} («{field.russian}»)" for field in header.missing)
    if header.missing[0].required:
        problem = say("The header lacks these columns: %(columns)s.", columns=names)
    else:
        problem = say("The header needs one of these columns: %(columns)s.", columns=names)
    if header.shape.name:
        problem = say("Read as the table %(table)s. %(problem)s", table=header.shape.name, problem=problem)
    if header.unread:
        others = _listed(header, list(header.unread))
        problem = say("%(problem)s Columns that were not recognised: %(others)s.", problem=problem, others=others)
    if header.shape.name:
        problem = say(
            "%(problem)s Rename a column, choose one by its letter (--column %(name)s=C), "
            "or give one value for all rows (--set %(name)s=…). The upload form has a field for each.",
            problem=problem,
            name=header.missing[0].name,
        )
    return problem


def unknown_header(header: Header) -> Message:
    return say(
        "No table has this header: %(columns)s. If it is one of the tables, name the sheet or the file after it, "
        "and compare it with its template. If not, remove it.",
        columns=_listed(header, list(header.headings)),
    )


def header_faults(header: Header, hints: Hints) -> Iterator[Message]:
    for field in header.shape.fields:
        columns = header.columns.get(field.name, [])
        if len(columns) > 1:
            yield say(
                "Several columns could be %(name)s: %(columns)s.", name=field.name, columns=_listed(header, columns)
            )
        elif columns and field.name in hints.constants:
            yield say("The file has its own column %(name)s, so no value can be set for it.", name=field.name)
        elif not columns and field.name in hints.columns and field.name != header.across_field:
            yield say("There is no column %(column)s.", column=quote(hints.columns[field.name]))
    if header.across and (strays := [column for column in header.unread if _is_among_hours(header, column)]):
        yield say(
            "These columns stand among the hours, but are not hours of a day: %(columns)s. "
            "Head half-hours by their times, such as 00:00-00:30.",
            columns=_listed(header, strays),
        )


def _is_among_hours(header: Header, column: int) -> bool:
    text = header.headings[column].texts[-1]
    timed = hour_number(text) is not None or clock_minutes(text) is not None
    return timed or (header.across[0] < column < header.across[-1] and len(header.across) < 24)
