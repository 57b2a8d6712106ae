"""`verify` against a ledger that was tampered with, and against sessions from faulty rules."""

from datetime import date

import pytest
from django.db import connection

from portal.operations.append_only import lifted
from settlement.clearing import sessions
from settlement.clearing.auditing import faults_of_ledger
from settlement.rules.clearing.debts import Move, Movement
from tests.clearing.cases import BUYER, SELLER, SELLER2, claim, pay, publish


@pytest.fixture(autouse=True)
def claims(parties):
    publish(
        claim(BUYER, SELLER, 100),
        claim(BUYER, SELLER2, 50, "kom"),
        claim(BUYER, SELLER, 9, "dpm", due=date(2025, 6, 1)),
    )


def faults():
    return "\n".join(map(str, faults_of_ledger()))


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("UPDATE clearing_entry SET amount_rub = amount_rub + 1 WHERE operation_id = 1", "operation 1 does not match"),
        ("DELETE FROM clearing_entry WHERE operation_id = 2 AND obligation_id = 2", "operation 2 does not match"),
        ("UPDATE clearing_entry SET movement = 77 WHERE operation_id = 2", "operation 2 does not match"),
        (
            "INSERT INTO clearing_entry (operation_id, obligation_id, movement, amount_rub) VALUES (9, 1, 3, 1)",
            "no operation",
        ),
        (
            "INSERT INTO clearing_entry (operation_id, obligation_id, movement, amount_rub) VALUES (2, 1, 3, 1)",
            "paid twice",
        ),
        ("DELETE FROM clearing_operation WHERE id = 1", "operation 2 does not match"),
        ("DELETE FROM clearing_obligation WHERE id = 3", "operation 1 does not match"),
        ("UPDATE clearing_obligation SET creditor = 'SURETY01' WHERE id = 3", "operation 1 does not match"),
        ("UPDATE clearing_obligation SET open_rub = 0 WHERE id = 2", "Obligation 2 differs"),
        ("UPDATE clearing_obligation SET blocked_rub = 1 WHERE id = 2", "block on fine 2"),
        ("UPDATE clearing_debttotal SET unpaid_rub = 0", "debt totals of BUYER001"),
        ("DELETE FROM clearing_debttotal WHERE participant = 'SELLER02'", "debt totals of SELLER02"),
        ("UPDATE clearing_payment SET payee = 'SURETY01'", "registry of session"),
        ("UPDATE clearing_sessionaccount SET received_rub = 1", "not conserved"),
    ],
)
def test_tampering_is_found(sql, fault):
    pay(BUYER001=120)
    assert faults() == ""
    with lifted(), connection.cursor() as cursor:
        cursor.execute(sql)
    assert fault in faults()


@pytest.mark.parametrize(
    ("paid", "fault"),
    [({1: 99_99, 2: 1}, "BUYER001 paid out of order"), ({1: 100_00, 2: 20_01}, "overdrew the account of BUYER001")],
)
def test_a_session_from_faulty_rules_is_found(monkeypatch, paid, fault):
    monkeypatch.setattr(sessions, "plan_session", lambda *_: [Move(n, Movement.PAID, kop) for n, kop in paid.items()])
    pay(BUYER001=120)
    assert fault in faults()
