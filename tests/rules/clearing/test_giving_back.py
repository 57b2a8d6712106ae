"""The limit on the turns in which a withheld advance is given back."""

from datetime import date

import pytest

from tests.rules.clearing.cases import DAY, debt, pay


@pytest.mark.parametrize(("turns", "deferred"), [(500, 1500), (501, 0)])
def test_after_500_turns_the_rest_of_an_advance_goes_on_at_once(turns, deferred):
    """Each kopeck that is set off frees one of the advance, which goes to C, and comes back to be set off in turn."""
    coming = debt("A", "S", 2000, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05")
    refund = debt("S", "B", 2000, "day_ahead", "refund", DAY)
    circle = [debt("S", "C", 9999), debt("C", "S", turns, "day_ahead")]
    closing = pay([coming, refund, *circle], {"A": 2000, "S": 0, "B": 0, "C": 1})
    assert (coming.deferred, closing["B"]) == (deferred, turns)
