"""The Bank of Russia's key rate: its web service's XML, and its monthly table, which is not the daily one."""

from contextlib import suppress
from datetime import date
from itertools import islice, pairwise
from typing import Any

from settlement.intake.blocks import Block
from settlement.intake.finding.tables import Found
from settlement.intake.formats.elements import elements, line_of, local_name, opening
from settlement.intake.formats.sheet import Book
from settlement.intake.kinds import Day, Habits, Kind, Month
from settlement.intake.layouts import layout, lookalike_of
from settlement.intake.limits import MOST_RECORDS
from settlement.intake.problems import BadValue, quote
from settlement.intake.spelling import tidy
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

_FEWEST_MONTHS = 3  # fewer may be true changes that fell on such days
_ROWS_JUDGED = 400
_LAST_DAYS = 4  # a month's last working day is among them


@layout
def _read_service_answer(book: Book) -> list[Found]:
    """The answer of KeyRateXML or of KeyRate, with or without its SOAP envelope."""
    if book.xml_file is None or not any(local_name(each).startswith("KeyRate") for each in opening(book.xml_file)):
        return []
    rows = []
    for rate in islice(elements(book.xml_file, "KR"), MOST_RECORDS + 1):  # the loader refuses the one too many
        line = line_of(rate)
        day, _, time = rate.findtext("{*}DT", "").strip().partition("T")
        if time and not time.startswith("00:00:00"):  # moved to another zone, perhaps into the day before
            problem = say("Expected a day's midnight in DT, not %(time)s.", time=quote(f"{day}T{time}"))
            raise book.place._replace(row=line).refusal(problem)
        rows.append((line, [day, rate.findtext("{*}Rate", "")]))
    if not rows:
        raise book.place.refusal(say("The Bank of Russia's answer has no rates. Ask it for other dates."))
    return [("key_rate", Block.of(book.place, ["date", "percent"], rows))]


@lookalike_of("key_rate")
def _object_to_monthly_series(block: Block) -> Message | None:
    if "date" not in block.slots:
        return None
    cells = [tidy(cells[block.slots["date"].position]) for _, cells in islice(block.rows(), _ROWS_JUDGED)]
    days = sorted(_readable(Day(), cells, block))
    only_months = len(_readable(Month(), cells, block)) - len(days)
    if only_months > len(days) or _is_one_day_a_month(days):
        return say(
            "This is a monthly series, which does not say on which day the rate changed. "
            "Load the Bank of Russia's key rate by day."
        )
    return None


def _readable(kind: Kind, cells: list[str], block: Block) -> list[Any]:
    values = []
    for text in filter(None, cells):
        with suppress(BadValue):
            values.append(kind.read(text, Habits(block.habits.epoch_1904)))
    return values


def _is_one_day_a_month(days: list[date]) -> bool:
    """The first days of months that follow one another, or their last."""
    if len(days) < _FEWEST_MONTHS or any(Period.of(one) + 1 != Period.of(other) for one, other in pairwise(days)):
        return False
    return all(day.day == 1 for day in days) or all(Period.of(day).days - day.day < _LAST_DAYS for day in days)
