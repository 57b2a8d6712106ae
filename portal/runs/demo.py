"""The demo's first month is closed, once nothing more happens to it."""

from collections.abc import Iterator
from functools import partial

from portal.demo.stage import Demo, Event
from settlement.runs.closing import close_month


def _close_first_month(demo: Demo) -> None:
    close_month(demo.closed_periods[0], user=demo.user("operator"))


def events(demo: Demo) -> Iterator[Event]:
    yield Event(demo.today, partial(_close_first_month, demo))
