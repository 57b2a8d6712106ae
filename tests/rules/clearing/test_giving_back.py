"""The turns in which a withheld advance is given back."""

from datetime import date

import pytest

from tests.rules.clearing.cases import DAY, debt, pay, unpaid


@pytest.mark.parametrize(("turns", "deferred"), [(500, 1500), (501, 0)])
def test_after_500_turns_the_rest_of_an_advance_goes_on_at_once(turns, deferred):
    """Each kopeck that is set off frees one of the advance, which goes to C, and comes back to be set off in turn."""
    coming = debt("A", "S", 2000, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05")
    refund = debt("S", "B", 2000, "day_ahead", "refund", DAY)
    circle = [debt("S", "C", 9999), debt("C", "S", turns, "day_ahead")]
    closing = pay([coming, refund, *circle], {"A": 2000, "S": 0, "B": 0, "C": 1})
    assert (coming.deferred, closing["B"]) == (deferred, turns)


def test_advances_and_refunds_in_a_circle_are_paid_as_the_release_paid_them():
    """Withholding too much and giving it back a turn later would end otherwise. The result is commit 69cecba's."""
    debts = []
    for payer, seller, advance, creditor, refund in (
        ("T", "S", 55, "T", 73),
        ("A", "T", 16, "S", 58),
        ("T", "U", 89, "T", 6),
    ):
        debts.append(debt(payer, seller, advance, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05"))
        debts.append(debt(seller, creditor, refund, "day_ahead", "refund", DAY))
    debts += [debt("S", "T", 55, "day_ahead", due=DAY), debt("A", "S", 6, "day_ahead", due=DAY)]
    assert pay(debts, {"A": 27, "S": 0, "T": 0, "U": 0}) == {"A": 5, "S": 0, "T": 0, "U": 13}
    assert (unpaid(debts), debts[0].deferred) == ([43, 9, 0, 0, 70, 0, 52, 0], 9)
