"""One payment order may be paid in parts, or may pay several contracts."""

from decimal import Decimal

import pytest

from settlement.clearing import statements
from settlement.clearing.models import StatementLine
from tests.centre.support import post, refusal
from tests.clearing.cases import BUYER, DUE, SELLER, claim, publish, unpaid
from tests.clearing.test_statements import document, part, statement

pytestmark = pytest.mark.usefixtures("market")
PARTIES = {"payer": BUYER, "payee": SELLER}


@pytest.fixture(autouse=True)
def two_contracts(market):
    publish(claim(BUYER, SELLER, 100, contract="Д-1"), claim(BUYER, SELLER, 200, contract="Д-2"))


def left():
    return [rub for *_, rub in unpaid()]


def waiting():
    return StatementLine.objects.get(state="waiting")


def test_parts_of_one_day_that_plainly_differ_are_paid_at_once():
    file = statement(part(21, "Часть 1, Д-1"), part(21, "Часть 2, Д-1"), part(21, "Д-1").replace("Сумма=10", "Сумма=3"))
    assert [statements.import_statement(file) for _ in range(2)] == [{"paid": 3}, {"known": 3}]
    assert left() == [77, 200]


def test_a_part_that_may_be_a_repeat_waits_and_can_be_matched(centre):
    assert statements.import_statement(statement(part(21, "Д-1"), part(21, "Д-1"))) == {"paid": 1, "waiting": 1}
    post(centre(), "match", waiting().pk, **PARTIES, contract="Д-1")
    assert left() == [80, 200]


def test_a_line_is_split_between_two_contracts(centre):
    file = statement(document(7, 90, "Д-1 и Д-2"))
    statements.import_statement(file)
    assert "at most 90.00" in refusal(centre(), "match", waiting().pk, **PARTIES, contract="Д-1", amount_rub=91)
    post(centre(), "match", waiting().pk, **PARTIES, contract="Д-1", amount_rub=45)
    post(centre(), "dismiss", rest := waiting().pk, reason="Ошибка")
    post(centre(), "restore", rest)
    post(centre(), "match", rest, **PARTIES, contract="Д-2")
    assert statements.import_statement(file) == {"known": 1}
    assert (left(), sum(StatementLine.objects.values_list("amount_rub", flat=True))) == ([55, 155], Decimal(90))


def test_a_typed_order_is_split_but_not_repeated(centre):
    order = {"day": DUE, "reference": "7", **PARTIES}
    post(centre(), "pay_outside", **order, contract="Д-1", amount_rub=30)
    post(centre(), "pay_outside", **order, contract="Д-2", amount_rub=60)
    for named in ({"contract": "Д-2"}, {}):
        assert "already recorded" in refusal(centre(), "pay_outside", **order, **named, amount_rub=60)
    assert statements.import_statement(statement(document(7, 90, "Д-2"))) == {"waiting": 1}
    assert "already recorded" in refusal(centre(), "match", waiting().pk, **PARTIES)
    post(centre(), "pay_outside", **order, contract="Д-2", amount_rub=1, is_further_part=True)
    assert left() == [70, 139]
