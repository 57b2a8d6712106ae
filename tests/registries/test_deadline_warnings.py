from datetime import date

from registries import deadlines
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar


def test_a_deadline_in_a_year_with_no_calendar_says_so(db, monkeypatch):
    def source(period, calendar):
        yield deadlines.Deadline(say("Final"), period, calendar.nth_working_day(period + 1, 5), "", None)

    def warning(period, corrections):
        return deadlines.deadlines_of(period, WorkingCalendar(corrections))[0].warning

    monkeypatch.setattr(deadlines, "_SOURCES", [source])
    assert warning(Period(2024, 1), {}) is None
    assert "calendar of 2061 is not loaded" in str(warning(Period(2060, 12), {date(2060, 1, 9): False}))
    assert warning(Period(2060, 12), {date(2061, 1, 10): False}) is None
