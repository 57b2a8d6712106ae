from collections.abc import Iterator

from portal.cash.work import tell_of_money_due
from portal.demo.stage import Demo, Event


def events(demo: Demo) -> Iterator[Event]:
    """The chore runs every minute in a live portal. Here it runs on the days that have something to tell."""
    for day in (demo.closed_periods[-1].day(25), demo.open_period.day(1), demo.open_period.day(12), demo.today):
        yield Event(day, tell_of_money_due)
