"""The old system's debts and advances in a running market. `OREM_SEEDS=0-99` moves many more markets."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from settlement.capacity.models import TrueUp
from settlement.clearing.models import Obligation, Operation
from settlement.intake.services import load_rows
from settlement.matrices.models import Cell
from settlement.opening.services import take_back
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from tests.clearing import moving
from tests.clearing.cases import seeds, unpaid
from tests.clearing.life import publish_without_documents, set_the_scene
from tests.clearing.moving import move_in_rows
from tests.clearing.test_worked_cases import FIRST, SECOND, SELLER, THIRD, fees
from tests.clearing.test_worked_cases import market as market
from tests.support import orem
from tests.transactions import rolled_back


def row(buyer, kind, due, billed, paid=0, period="2025-03", **more):
    named = {"period": period, "market": "kom", "kind": kind, "contract": f"KOM-GSEVER01-{buyer}"}
    amounts = {"billed_rub": billed, "paid_rub": paid}
    return named | {"debtor": buyer, "creditor": SELLER, "due": f"2025-{due}"} | amounts | more


def advances(buyer, each, first_paid, second_paid=0, **more):
    first = row(buyer, "advance_1", "03-14", each, first_paid, **more)
    return [first, row(buyer, "advance_2", "03-28", each, second_paid, **more)]


def move_in(market, rows):
    market.on("03-20")
    move_in_rows(rows, first_month=Period(2025, 3), day=date(2025, 3, 20))


def true_ups():
    return list(TrueUp.objects.order_by("buyer").values_list("buyer", "advance_gross_rub", "gross_rub", "vat_rub"))


def test_the_worked_cases(market):
    old_debt = row(FIRST, "true_up", "02-21", 1_000_000, period="2025-01")
    move_in(market, [old_debt, *advances(FIRST, 3_100_000, 3_100_000), *advances(SECOND, 1_800_000, 3_650_000)])
    assert market.pay("03-28") == {FIRST: 4_100_000}
    assert fees(FIRST, 3, 31) == 8 * Decimal("711.11")
    market.publish("04-04", "advance", "2025-04")
    market.publish("04-10", "final")
    assert true_ups() == [
        (FIRST, 6_200_000, -200_000, Decimal("-33333.34")),
        (SECOND, 3_600_000, 0, 0),
        (THIRD, 0, 2_400_000, 400_000),
    ]
    april = [market.pay(day) for day in ("04-14", "04-21", "04-28")]
    assert april[1] == {SELLER: 200_000, THIRD: 2_400_000}
    assert sum(paid.get(SECOND, 0) for paid in april) == 3_550_000
    with pytest.raises(Refusal, match="is set against these advances"):
        take_back(Operation.objects.get(kind="opening"), reason="Не тот файл")
    orem("verify")


def test_a_buyer_that_has_dropped_out_gets_back_what_it_paid_and_owes_nothing(market):
    move_in(market, advances(FIRST, 3_000_000, 3_000_000, vat_rub=400_000))
    load_rows({"gtps": [{"code": "P0000001", "trades_until": "2025-02-28"}]})
    market.publish("04-10", "final")
    assert true_ups()[0] == (FIRST, 6_000_000, -6_000_000, -800_000)
    assert unpaid(gtp="GSEVER01", creditor=FIRST) + unpaid(debtor=FIRST) == [(SELLER, FIRST, 3_000_000)]
    orem("verify")


def test_the_shell_takes_opening_balances_back(market):
    move_in(market, advances(FIRST, 3_000_000, 0))
    orem("reverse", "--operation", Operation.objects.get().pk, "--reason", "Не тот файл")
    market.publish("03-21", "advance")
    assert sum(rub for *_, rub in unpaid()) == 12_000_000


def test_a_matrix_is_set_against_old_advances_and_nobody_refunds_what_it_never_got(market):
    def energy(debtor, creditor, billed, paid):
        parties = {"market": "day_ahead", "contract": "Э-1", "debtor": debtor, "creditor": creditor}
        return row(debtor, "advance_1", "03-14", billed, paid, **parties)

    move_in(market, [energy(FIRST, "CFR", 1000, 0), energy(SECOND, "CFR", 500, 500), energy("CFR", SELLER, 1500, 500)])
    place = {"period": "2025-03", "stage": "final", "territory": "main", "sector": "day_ahead"}
    positions = ((FIRST, "buy", 300), (SECOND, "buy", 900), (SELLER, "sell", 1200))
    rows = [
        place | {"participant": code, "side": side, "volume_kwh": rub, "cost_rub": rub} for code, side, rub in positions
    ]
    load_rows({"positions": rows})
    market.on("04-10")
    publish_without_documents("2025-03", "matrix_final")
    assert list(Cell.objects.order_by("buyer").values_list("advances_rub", flat=True)) == [1000, 500]
    assert unpaid() == [(FIRST, "CFR", 300), ("CFR", SELLER, 300), (SECOND, SELLER, 400)]
    assert Obligation.objects.get(debtor=SECOND, kind="final").via_cfr
    orem("verify")


@pytest.mark.parametrize("seed", seeds(usually=1))
def test_a_market_that_is_moved_on_any_day_ends_with_the_same_principal(db, seed):
    set_the_scene()
    steps = range(len(moving.TIMETABLE))
    moved_after = Random(f"day {seed}").choice(steps)
    with rolled_back():
        whole = moving.Market(seed)
        list(whole.run(steps[: moved_after + 1]))
        rows = whole.export()
        whole.purses.cash.clear()
        expected = [whole.positions(), *whole.run(steps[moved_after + 1 :]), whole.finish()]
    moved = moving.Market(seed)
    moved.move_in(rows, moved_after)
    assert [moved.positions(), *moved.run(steps[moved_after + 1 :]), moved.finish()] == expected
