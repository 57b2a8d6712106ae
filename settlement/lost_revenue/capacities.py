"""Appendix 2 for several months and ГТП: the capacity, the limit and the unreadiness that there would have been."""

import re
from collections.abc import Mapping, Sequence

from settlement.intake import kinds
from settlement.intake.problems import Problems
from settlement.intake.reading import Field, InputFile, Row
from settlement.lost_revenue.answers import MOST_MW, MW
from settlement.lost_revenue.cells import cells_of, rows_in_file, rows_in_lines
from settlement.rules.lost_revenue.claim import AssumedCapacity
from settlement.rules.lost_revenue.outage import Subject
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain

_PASTED = "Приложение 2"
_FIGURES = (
    Field("delivered_mw", "Объем мощности, МВт", MW, aliases=("Поставлено", "Мощность")),
    Field("limit_mw", "Предельный объем поставки, МВт", MW, aliases=("Предельный объем", "Предел")),
    Field("unreadiness_mw", "Неготовность, МВт", MW, required=False, aliases=("Объем неготовности",)),
)
_FIELDS = (
    Field("period", "Месяц", kinds.Month(), aliases=("Период", "Расчетный период", "month")),
    Field("gtp", "Код ГТП", kinds.Code(), aliases=("ГТП",)),
    *_FIGURES,
)
# The appendix's own form has these as well.
_COMPANY = (
    Field("name", "Наименование участника оптового рынка", kinds.Text(), required=False),
    Field("participant", "Код субъекта оптового рынка", kinds.Code(), required=False),
)


def _by_subject(rows: Sequence[Row]) -> dict[Subject, Row]:
    problems = Problems()
    found: dict[Subject, Row] = {}
    for row in rows:
        subject = Subject(row["period"], row["gtp"])
        if (earlier := found.setdefault(subject, row)) is not row:
            problem = say("%(subject)s is given twice: row %(row)s has it too.", subject=subject, row=earlier.number)
            problems.add(row.problem(problem))
        for field in _FIGURES:
            if (row[field.name] or 0) > MOST_MW:
                problems.add(row.problem(say("This number is too large."), field.name))
    problems.refuse_if_any()
    return found


def capacities_in_file(file: InputFile, remarks: list[Message] | None = None) -> dict[Subject, Row]:
    return _by_subject(rows_in_file(file, (*_COMPANY, *_FIELDS), remarks))


def capacities_in_text(text: str, remarks: list[Message] | None = None) -> dict[Subject, Row]:
    """Cells with their header, or bare lines such as `2024-03 GOUTAGE1 115 120`."""
    if re.search(r"(?i)\b(?:гтп|gtp)\b", text):
        return capacities_in_file(InputFile.from_text(_PASTED, text), remarks)
    numbered = enumerate(text.splitlines(), 1)
    lines = [(number, cells_of(line, len(_FIELDS) + 1)) for number, line in numbered if line.strip()]
    too_long = say("A line has a month, a ГТП, the capacity, the limit and perhaps the unreadiness, and no more.")
    return _by_subject(rows_in_lines(_PASTED, lines, _FIELDS, too_long))


def capacity_of(row: Row) -> AssumedCapacity:
    return AssumedCapacity(row["delivered_mw"], row["limit_mw"], row["unreadiness_mw"])


def spell_capacities(rows: Mapping[Subject, Row]) -> str:
    """The lines that `capacities_in_text` reads back."""
    lines = []
    for subject, row in sorted(rows.items()):
        figures = [plain(row[field.name]) for field in _FIGURES if row[field.name] is not None]
        lines.append("\t".join([str(subject.period), subject.gtp, *figures]))
    return "\n".join(lines)
