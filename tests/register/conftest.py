from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine

from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.selectors import claims_of, published_run
from tests.remembering import remembered
from tests.support import load_example, orem

MARCH, APRIL = Period(2025, 3), Period(2025, 4)
BUYERS = ("SBYT0001", "SBYT0002", "SBYT0003")
SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}


@remembered
def load_market():
    unit = {"participant": "FIRST001", "kind": "generation", "zone": "1", "region": "76", "station": "STATION1"}
    load_rows(
        {
            "participants": [{"code": code, "name": code.title()} for code in ("FIRST001", "SECOND01", "THIRD001")],
            "stations": [
                {"code": "STATION1", "participant": "FIRST001", "name": "ТЭЦ", "type": "thermal", "zone": "1"}
            ],
            "gtps": [{"code": code, "installed_mw": 100} | unit for code in ("GUNIT001", "GUNIT002")],
            "supplies": [
                {"gtp": "GUNIT001", "mechanism": "kom", "starts": "2025-01", "ends": "2025-06", "installed_mw": 90}
            ],
        }
    )


@pytest.fixture
def market(db):
    """A station of two units with a supply, and three companies."""
    load_market()


def binding_rows(inputs):
    """The frozen rows on which a run's amounts depend, each with who may see it."""
    tables = [(name, rows) for snapshot in inputs.values() for name, rows in snapshot.tables.items()]
    return [(name, key, row) for name, rows in tables for key, row in rows.items() if not row.supporting]


def on(day):
    return time_machine.travel(datetime(day.year, day.month, day.day, 9, tzinfo=UTC))


def settle(period):
    """What each buyer owes for the month, in roubles."""
    with on((period + 1).day(10)):
        orem("settle", period, "--publish")
    owed = Counter()
    for stage in ("advance", "final"):
        for claim in claims_of(published_run(period, stage)):
            owed[claim.debtor] += Decimal(claim.gross_kop) / 100
    return [owed[code] for code in BUYERS]


@remembered
def publish_march():
    load_example("changes")
    settle(MARCH)


@remembered
def close_march():
    publish_march()
    with on(APRIL.day(11)):
        orem("close", MARCH)
