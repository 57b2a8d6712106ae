from datetime import date

import pytest

from settlement.rules.clearing.covers import shares_to_call
from tests.rules.clearing.cases import debt


@pytest.mark.parametrize(("day", "shares"), [(date(2025, 3, 31), [67, 33]), (date(2025, 4, 1), [0, 0])])
def test_fines_owed_only_outside_the_bank_are_called_until_april_2025(day, shares):
    fines = [debt("S", creditor, kop, "kommod", "shortfall_fine") for creditor, kop in (("A", 200), ("B", 100))]
    assert shares_to_call(100, fines, {"A", "B"}, day) == shares
