from decimal import Decimal

import pytest

from settlement.runs.snapshot import BULKY_COLUMNS, InputChange, Snapshot


def snapshot_of(values):
    snapshot = Snapshot()
    snapshot.add("contracts", "GSEVER01", values, audience="SEVERGEN")
    return snapshot


@pytest.mark.parametrize("width", [BULKY_COLUMNS - 1, BULKY_COLUMNS])
def test_a_row_of_any_width_is_stored_hashed_and_compared_by_its_values(width):
    values = {f"B{number}": f"Договор {number}" for number in range(1, width)} | {"mw": Decimal("1.50")}
    stored = Snapshot.unpack(snapshot_of(values).pack())

    assert dict(stored.rows("contracts")["GSEVER01"].values) == values | {"mw": "1.5"}
    assert stored.sha256 == snapshot_of(dict(reversed(values.items()))).sha256
    changed = snapshot_of(values | {"B7": "Другой"})
    assert changed.sha256 != stored.sha256
    assert list(changed.changes_since(stored)) == [InputChange("contracts", "GSEVER01", "B7", "Договор 7", "Другой")]
