import pytest

from tests.papers.market import DECEMBER, JANUARY, load_market, on, pay, publish
from tests.remembering import remembered


@remembered
def settle_months():
    """SBYT0001 pays a million of January's first advance in time, and the rest of both only in February."""
    load_market()
    publish(DECEMBER.day(8), DECEMBER, "advance")
    pay(DECEMBER.day(15))
    pay(DECEMBER.day(29))
    publish(JANUARY.day(12), JANUARY, "advance")
    pay(JANUARY.day(21), SBYT0001=1_000_000)
    publish(JANUARY.day(22), DECEMBER, "final")
    pay(JANUARY.day(28), SBYT0001=0)
    pay((JANUARY + 1).day(3))
    publish((JANUARY + 1).day(13), JANUARY, "final")


@pytest.fixture
def months(db):
    settle_months()
    with on((JANUARY + 1).day(16)):
        yield
