"""The production calendar as xmlcalendar.ru publishes it: a year's days that differ from a plain week."""

import re
from datetime import date

from settlement.intake.blocks import Block
from settlement.intake.finding.tables import Found
from settlement.intake.formats.sheet import Book
from settlement.intake.layouts import layout
from settlement.intake.problems import quote
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

WORKING_BY_TYPE = {"1": False, "2": True, "3": True}  # a day off, a short day, a working weekend day
SATURDAY = 5


@layout
def read_production_calendar(book: Book) -> list[Found]:
    if book.xml is None or book.xml.tag != "calendar":
        return []
    year, country = book.xml.get("year", ""), book.xml.get("country", "ru")
    if not re.fullmatch("20[0-9]{2}", year) or country.lower() != "ru" or book.xml.find("days/day") is None:
        raise book.place.refusal(say("Expected Russia's production calendar, with its year and its days."))
    listed = []
    for element in book.xml.iterfind("days/day"):
        spelled, kind = element.get("d", ""), element.get("t", "")
        try:
            month, day = spelled.split(".")
            listed.append((date(int(year), int(month), int(day)), WORKING_BY_TYPE[kind.strip()]))
        except (KeyError, OverflowError, ValueError):
            problem = say(
                'Expected a day such as d="01.07" t="1", not %(day)s.', day=quote(f'd="{spelled}" t="{kind}"')
            )
            raise book.place.refusal(problem) from None
    # The file speaks for its whole year, so a day that it leaves out is corrected too if the library differs.
    days = [
        month.day(n + 1) for month in Period(int(year), 1).through(Period(int(year), 12)) for n in range(month.days)
    ]
    library, named = WorkingCalendar(), dict(listed)
    unlisted = [(day, day.weekday() < SATURDAY) for day in days if day not in named]
    corrections = listed + [(day, working) for day, working in unlisted if library.is_working(day) != working]
    rows = [(0, [str(day), str(working)]) for day, working in corrections]
    return [("calendar", Block.of(book.place, ["date", "working"], rows))]
