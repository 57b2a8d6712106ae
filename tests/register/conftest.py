import pytest

from settlement.intake.services import load_rows
from tests.remembering import remembered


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
