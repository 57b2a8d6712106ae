"""Appendix 3, the assumed hourly output: from a file, from pasted cells or from typed lines."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from settlement.intake import kinds
from settlement.intake.kinds.calendar import UnsettledHours
from settlement.intake.problems import Problems
from settlement.intake.reading import Field, InputFile, Row
from settlement.lost_revenue.cells import cells_of, rows_in_file, rows_in_lines
from settlement.lost_revenue.items import APPENDIX_3
from settlement.lost_revenue.side_by_side import gtps_across, rows_side_by_side
from settlement.market.models import Gtp
from settlement.rules.lost_revenue.hours import interval, spell_day, spell_hour
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.numbers import plain
from settlement.rules.period import HOURS_A_DAY, Period, day_of, hour_of_month

_Moments = Collection[tuple[date, int]]  # days with their hours, from 0


class _Numbered(int):
    """An hour's number, in a table that does not show whether it counts from 0 or from 1."""


@dataclass(frozen=True)
class _HourOrNumber(kinds.Hour):
    def read(self, text: str, habits: kinds.Habits) -> int:
        try:
            return super().read(text, habits)
        except UnsettledHours:
            return _Numbered(super().read(text, replace(habits, first_hour=0)))


PASTED = "Приложение 3"  # stands for a file's name in messages
CODES = (
    Field("participant", "Код участника оптового рынка", kinds.Code(), required=False, aliases=("Код участника",)),
    Field("station", "Код станции", kinds.Code(), required=False),
    Field("gtp", "Код ГТП", kinds.Code(), required=False, aliases=("ГТП",)),
)
HOURS = (
    Field("date", "Дата", kinds.Day()),
    Field("hour", "Час", kinds.Hour()),
    # Fractions are let in so that a plan in MWh gets the warning that says so, not a complaint about each number.
    Field(
        "kwh",
        f"{APPENDIX_3.russian}, кВтч",
        kinds.Number(places=3),
        aliases=("Предполагаемый объем ППП", "Предполагаемый объем", "Объем", "Volume", "ППП", "кВт·ч"),
    ),
)
NAME = Field("name", "Наименование участника оптового рынка", kinds.Text(), required=False)
FIELDS = (NAME, *CODES, *HOURS)


def moments_of(period: Period, hours: Iterable[int]) -> _Moments:
    return {(day_of(period, hour), hour % HOURS_A_DAY) for hour in hours}


def _leniently(fields: Sequence[Field], blank_kwh: bool = False) -> list[Field]:
    changes = {"hour": replace(HOURS[1], kind=_HourOrNumber())}
    return [changes.get(field.name) or replace(field, blank=blank_kwh and field.name == "kwh") for field in fields]


def _with_settled_hours(rows: list[Row], chosen: _Moments, remarks: list[Message] | None) -> list[Row]:
    """Hours 8 and 9 are 08-09 and 09-10 if only that way of counting keeps them among the chosen hours."""
    numbered = [row for row in rows if isinstance(row["hour"], _Numbered)]
    if not numbered:
        return rows
    fitting = [first for first in (0, 1) if all((row["date"], row["hour"] - first) in chosen for row in numbered)]
    if len(fitting) != 1:
        raise Refusal(numbered[0].problem(UnsettledHours().problem, "hour"))
    if remarks is not None:
        number = int(numbered[0]["hour"])
        facts = {"number": number, "interval": interval(number - fitting[0])}
        remarks.append(say("Hour %(number)s is read as %(interval)s, and so on, to fit the chosen hours.", **facts))
    for row in numbered:
        row.values["hour"] -= fitting[0]
    return rows


def _rows_under_a_header(file: InputFile, fields: Sequence[Field], remarks: list[Message] | None) -> list[Row]:
    """The appendix has one column of kWh. Where that is not so, each ГТП may have its own."""
    try:
        return rows_in_file(file, fields, remarks)
    except Refusal:
        if not (gtps := gtps_across(file, fields)):
            raise
    return rows_side_by_side(file, fields, gtps, remarks)


def rows_of_file(file: InputFile, remarks: list[Message] | None = None, chosen: _Moments = ()) -> list[Row]:
    """`remarks` gains what the user should be told: converted units, and what was not read."""
    return _with_settled_hours(_rows_under_a_header(file, _leniently(FIELDS), remarks), chosen, remarks)


def _without_the_hint(text: str) -> str:
    """The form's own hint, `Дата, Час, кВт·ч`, may stand over lines with any delimiter. Lines keep their numbers."""
    header, *lines = text.lstrip("\r\n").split("\n")
    if not re.fullmatch(r"(?i)\s*(дата|date)[\s,;]+(час|hour)[\s,;]+(объ[её]м[\s,]+)?(квт\W?ч|kwh)\s*", header):
        return text
    if "," in header and all(line.count(",") == 2 and not re.search("[\t;]", line) for line in lines if line.strip()):
        lines = [line.replace(",", "\t") for line in lines]
    return "\n" * (text.count("\n") - len(lines) + 1) + "\n".join(lines)


def _rows_of_bare_lines(text: str, blank_kwh: bool) -> list[Row]:
    fields: Sequence[Field] = HOURS
    too_long = say("A line has a date, an hour and the kWh, and no more.")
    if re.search(r"(?m)^ *[^\W\d]\w*[ \t;]+\d", text):
        fields = (CODES[-1], *HOURS)
        too_long = say("A line has a ГТП, a date, an hour and the kWh, and no more.")
    lines = [(number, cells_of(line, len(fields))) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if any(len(cells) >= len(FIELDS) and cells[len(FIELDS) - 2].strip() for _, cells in lines):
        fields = FIELDS
    *others, kwh = _leniently(fields, blank_kwh)
    return rows_in_lines(PASTED, lines, [*others, replace(kwh, russian="кВтч")], too_long)


def rows_of_text(
    text: str, remarks: list[Message] | None = None, chosen: _Moments = (), *, blank_kwh: bool = False
) -> list[Row]:
    """Cells with their header, or bare lines that end in the date, the hour and the kWh."""
    text = _without_the_hint(text)
    if re.search(r"(?i)\b(?:дата|date)\b", text):
        rows = _rows_under_a_header(InputFile.from_text(PASTED, text), _leniently(FIELDS, blank_kwh), remarks)
    else:
        rows = _rows_of_bare_lines(text, blank_kwh)
    return _with_settled_hours(rows, chosen, remarks)


def _foreign_codes(rows: Sequence[Row], gtp: Gtp) -> Iterator[Message]:
    """Each wrong code once, at its first row."""
    for name, expected in (("gtp", gtp.code), ("participant", gtp.participant_id), ("station", gtp.station_id)):
        first_rows = {row.values.get(name): row for row in reversed(rows)}
        for code, row in first_rows.items():
            if code and expected and code != expected:
                problem = say("The estimate is for %(gtp)s, so this must be %(code)s.", gtp=gtp.code, code=expected)
                yield row.problem(problem, name)


def plan_of(rows: Sequence[Row], gtp: Gtp, period: Period) -> dict[int, Decimal]:
    """kWh by the hour of the month, or a `Refusal` with every fault."""
    problems = Problems()
    found = dict[int, Row]()
    problems.add(*_foreign_codes(rows, gtp))
    for row in rows:
        hour = hour_of_month(row["date"], row["hour"])
        if Period.of(row["date"]) != period:
            problems.add(row.problem(say("%(date)s is outside the month %(period)s.", date=row["date"], period=period)))
        elif (earlier := found.setdefault(hour, row)) is not row:
            facts = {"hour": spell_hour(period, hour), "row": earlier.number}
            problems.add(row.problem(say("The hour %(hour)s is given twice: row %(row)s has it too.", **facts)))
    problems.refuse_if_any()
    return {hour: row["kwh"] for hour, row in sorted(found.items())}


def spell_plan(period: Period, plan_kwh: Mapping[int, Decimal | None], gtp: str = "") -> str:
    """The lines that `rows_of_text` reads back."""
    start = f"{gtp}\t" if gtp else ""
    return "\n".join(
        f"{start}{spell_day(period, hour)}\t{interval(hour)}\t{'' if kwh is None else plain(kwh)}"
        for hour, kwh in plan_kwh.items()
    )


def filled(
    plan_kwh: Mapping[int, Decimal | None], hours: Iterable[int], kwh: Decimal | None
) -> dict[int, Decimal | None]:
    """With `kwh` in each of these hours that has none."""
    given = {hour: had for hour, had in plan_kwh.items() if had is not None}
    return dict(sorted({**plan_kwh, **dict.fromkeys(hours, kwh), **given}.items()))
