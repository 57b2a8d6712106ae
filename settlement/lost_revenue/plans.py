"""Appendix 3, the assumed hourly output: from a file, from pasted cells or from typed lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from settlement.intake import kinds
from settlement.intake.blocks import Block, read_block
from settlement.intake.problems import Place, Problems
from settlement.intake.reading import Field, InputFile, Row, read_table
from settlement.lost_revenue.items import APPENDIX_3
from settlement.market.models import Gtp
from settlement.rules.lost_revenue.hours import interval, spell_day, spell_hour
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period, hour_of_month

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
        aliases=("Предполагаемый объем ППП", "ППП", "кВт·ч"),
    ),
)
NAME = Field("name", "Наименование участника оптового рынка", kinds.Text(), required=False)
FIELDS = (NAME, *CODES, *HOURS)


def rows_of_file(file: InputFile, remarks: list[Message] | None = None) -> list[Row]:
    """`remarks` gains what the user should be told: converted units, and what was not read."""
    return read_table(file, FIELDS, remarks=remarks)


def _without_the_hint(text: str) -> str:
    """The form's own hint, `Дата, Час, кВт·ч`, may stand over lines with any delimiter. Lines keep their numbers."""
    header, *lines = text.lstrip("\r\n").split("\n")
    if not re.fullmatch(r"(?i)\s*(дата|date)[\s,;]+(час|hour)[\s,;]+(квт\W?ч|kwh)\s*", header):
        return text
    if "," in header and all(line.count(",") == 2 and not re.search("[\t;]", line) for line in lines if line.strip()):
        lines = [line.replace(",", "\t") for line in lines]
    return "\n" * (text.count("\n") - len(lines) + 1) + "\n".join(lines)


def _cells(line: str) -> list[str]:
    if delimiter := next((mark for mark in "\t;" if mark in line), None):
        return line.split(delimiter)
    return line.split(maxsplit=2)


def rows_of_text(text: str, remarks: list[Message] | None = None) -> list[Row]:
    """Cells with their header, or bare lines that end in the date, the hour and the kWh."""
    text = _without_the_hint(text)
    if re.search(r"(?i)\b(?:дата|date)\b", text):
        return rows_of_file(InputFile.from_text(PASTED, text), remarks)
    lines = [(number, _cells(line)) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    fields = (
        FIELDS if any(len(cells) >= len(FIELDS) and cells[len(FIELDS) - 2].strip() for _, cells in lines) else HOURS
    )
    place = Place(PASTED)
    problems = Problems()
    for number, cells in lines:
        if any(cell.strip() for cell in cells[len(fields) :]):
            problems.add(
                place._replace(row=number).problem(say("A line has a date, an hour and the kWh, and no more."))
            )
    padded = [(number, cells + [""] * len(fields)) for number, cells in lines]
    block = Block.of(place, [field.name for field in fields], padded)
    block.habits.first_hour = None
    block.slots = {
        field.name: block.slots[field.name]._replace(header="кВтч" if field.name == "kwh" else field.russian)
        for field in fields
    }
    rows = [
        Row(dict(zip(block.slots, values, strict=True)), number, block)
        for number, values in read_block(block, fields, problems)
    ]
    problems.refuse_if_any()
    return rows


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


def spell_plan(period: Period, plan_kwh: Mapping[int, Decimal]) -> str:
    """The lines that `rows_of_text` reads back."""
    return "\n".join(f"{spell_day(period, hour)}\t{interval(hour)}\t{plain(kwh)}" for hour, kwh in plan_kwh.items())
