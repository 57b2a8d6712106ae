"""A debt's figures, its nature, and what each movement does to it."""

from dataclasses import replace

import pytest

from settlement.rules.clearing.book import LedgerError
from settlement.rules.clearing.debts import Debt, Movement, Nature, claim_key, nature_of
from tests.rules.clearing.books import COMING, M, figures
from tests.rules.clearing.cases import DAY, book_of, debt


def test_stored_movements_keep_their_numbers():
    names = (
        "accrued corrected paid paid_outside set_off netted assigned acquired blocked covered passed_on deferred "
        "released released_outside used_in_set_off offset waived lapsed kept kept_back kept_deferred unfunded"
    )
    assert [Movement[name] for name in names.upper().split()] == list(range(1, 23))


@pytest.mark.parametrize(
    ("movements", "change"),
    [
        ((M.ACCRUED, M.CORRECTED, M.ACQUIRED), {"amount": 3, "open": 3}),
        ((M.PAID, M.PAID_OUTSIDE, M.SET_OFF), {"open": -3, "transit": 3}),
        ((M.NETTED, M.ASSIGNED, M.OFFSET, M.KEPT), {"open": -3}),
        ((M.BLOCKED,), {"blocked": 3}),
        ((M.COVERED,), {"open": -3, "blocked": -3}),
        ((M.PASSED_ON, M.KEPT_BACK), {"transit": -3}),
        ((M.DEFERRED,), {"transit": -3, "deferred": 3}),
        ((M.RELEASED, M.RELEASED_OUTSIDE, M.USED_IN_SET_OFF, M.KEPT_DEFERRED), {"deferred": -3}),
        ((M.WAIVED,), {"open": -3, "forgiven": 3}),
        ((M.LAPSED,), {"open": -3, "lapsed": 3}),
        ((M.UNFUNDED,), {"transit": 3}),
    ],
)
def test_what_each_movement_changes(movements, change):
    for movement in movements:
        cell = Debt(1, debt("A", "B", 0, "day_ahead").terms)
        cell.apply(movement, 3, DAY)
        assert figures(cell) == change
        assert cell.settled_on == (DAY if change.get("open") == -3 else None)


def test_a_debt_was_last_settled_on_the_latest_of_its_days():
    owed, days = debt("A", "B", 9), []
    for day in (DAY, COMING, DAY):
        owed.apply(M.PAID, 1, day)
        days.append(owed.settled_on)
    assert (days, owed.transit) == ([DAY, COMING, COMING], 0)


def test_what_is_blocked_or_in_a_registry_is_not_free():
    assert replace(debt("A", "B", 100), blocked=30, reserved=5).free == 65


@pytest.mark.parametrize(
    ("movement", "kop"), [(M.PAID, 11), (M.PAID, -1), (M.BLOCKED, 11), (M.BLOCKED, -1), (M.RELEASED, 1)]
)
def test_nothing_is_paid_twice(movement, kop):
    owed = debt("A", "B", 10)
    with pytest.raises(LedgerError):
        book_of(owed).post(owed, movement, kop)


def test_money_with_no_debt_to_pay_is_a_fault():
    with pytest.raises(LedgerError, match="1 kopecks are left"):
        book_of().pay_in_turn([debt("A", "B", 10)], M.PAID, 11)


@pytest.mark.parametrize(
    ("kind", "forth", "back"),
    [
        ("final", Nature.PRINCIPAL, Nature.REFUND),
        ("refund", Nature.REFUND, Nature.PRINCIPAL),
        ("withdrawal", Nature.SUM, Nature.REFUND),
        ("cfr_gain", Nature.COMMISSION, Nature.COMMISSION),
    ],
)
def test_the_nature_of_a_debt_and_of_its_return(kind, forth, back):
    assert (nature_of(kind, False), nature_of(kind, True)) == (forth, back)


def test_a_claim_is_known_by_its_gtp_or_else_by_its_contract_whichever_way_it_is_owed():
    terms = debt("A", "B", 1).terms
    assert claim_key(terms) == claim_key(terms.reversed()) == ("kom", "final", "C-1", "A", "B")
    assert claim_key(terms._replace(gtp="G")) == ("kom", "final", "G", "A", "B")
