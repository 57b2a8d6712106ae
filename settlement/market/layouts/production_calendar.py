"""The production calendar as xmlcalendar.ru publishes it: a year's days that differ from a plain week."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from settlement.intake.blocks import Block
from settlement.intake.finding.tables import Found
from settlement.intake.formats.sheet import Book
from settlement.intake.layouts import layout
from settlement.intake.problems import quote
from settlement.intake.schema import Change, Findings
from settlement.market.models import CalendarDay
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

WORKING_BY_TYPE = {"1": False, "2": True, "3": True}  # a day off, a short day, a working weekend day
SATURDAY = 5
# Article 112 of the Labour Code. A file need not name its country, so these tell Russia's calendar from another.
_FIXED_HOLIDAYS = ((1, 1), (1, 2), (1, 7), (2, 23), (3, 8), (5, 1), (5, 9), (6, 12), (11, 4))
_HOLIDAYS_SINCE = 2005
_MOST_WORKING_WEEKEND_DAYS = 3  # in a month; our own assumption


@layout
def read_production_calendar(book: Book) -> list[Found]:
    if book.xml is None or book.xml.tag != "calendar":
        return []
    year = book.xml.get("year", "")
    country = book.xml.get("country", "ru")
    if not re.fullmatch("20[0-9]{2}", year) or country.lower() != "ru" or book.xml.find("days/day") is None:
        raise book.place.refusal(say("Expected Russia's production calendar, with its year and its days."))
    listed = []
    for element in book.xml.iterfind("days/day"):
        spelled = element.get("d", "")
        kind = element.get("t", "")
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
    library = WorkingCalendar()
    named = dict(listed)
    for holiday in (date(int(year), month, day) for month, day in _FIXED_HOLIDAYS):
        if int(year) >= _HOLIDAYS_SINCE and named.get(holiday, holiday.weekday() < SATURDAY):
            problem = say(
                "This is not Russia's whole calendar: it makes the public holiday %(day)s a working day.", day=holiday
            )
            raise book.place.refusal(problem)
    unlisted = [(day, day.weekday() < SATURDAY) for day in days if day not in named]
    corrections = listed + [(day, working) for day, working in unlisted if library.is_working(day) != working]
    rows = [(0, [str(day), str(working)]) for day, working in corrections]
    return [("calendar", Block.of(book.place, ["date", "working"], rows))]


def check_calendar(days: Sequence[CalendarDay]) -> Findings:
    """Many calendars mark the days off with 1, and would be read inside out."""
    weekends: Counter[Period] = Counter()
    for day in (day for day in days if day.working):
        month = Period.of(day.date)
        weekends[month] += day.date.weekday() >= SATURDAY
        if day.date.year >= _HOLIDAYS_SINCE and (day.date.month, day.date.day) in _FIXED_HOLIDAYS:
            problem = say("The public holiday %(day)s cannot be a working day.", day=day.date)
        elif day.date.weekday() >= SATURDAY and weekends[month] == _MOST_WORKING_WEEKEND_DAYS + 1:
            problem = say("Most weekends of %(month)s would become working days.", month=month)
        else:
            continue
        yield day, say("%(problem)s Here 1 or «да» means a working day, not a day off.", problem=problem).at("working")


def list_changed_days(changes: Sequence[Change]) -> Iterator[Message]:
    """The days whose standing a load changes. Most of its rows only repeat the built-in calendar."""
    library = WorkingCalendar()
    days = [
        change.record
        for change in changes
        if change.before or library.is_working(change.record.date) != change.record.working
    ]
    if working := sorted(day.date for day in days if day.working):
        yield say("These days become working days: %(days)s.", days=", ".join(map(str, working)))
    if off := sorted(day.date for day in days if not day.working):
        yield say("These days become days off: %(days)s.", days=", ".join(map(str, off)))
    if not days:
        yield say("No day changes between working and off.")
