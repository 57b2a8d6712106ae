"""Money that the ledger has already is not entered again by a slip."""

import pytest

from registries.clearing.consolidated import payment_orders
from settlement.clearing import statements
from settlement.clearing.models import StatementLine
from settlement.intake.files import InputFile
from tests.centre.support import api, page
from tests.clearing.cases import BUYER, SELLER, claim, pay, publish, unpaid
from tests.clearing.test_statements import document, statement
from tests.forms import fields_of, words_of

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture(autouse=True)
def two_contracts(market):
    publish(claim(BUYER, SELLER, 100, contract="Д-1"), claim(BUYER, SELLER, 200, contract="Д-2"))


def owed():
    return sum(rub for *_, rub in unpaid())


def exported(session):
    return b"".join(payment_orders(session)).decode("cp1251")


def record_as_offered(client, line):
    address = page("match", line.pk)
    return client.post(address, fields_of(client.get(address)))


def test_a_sessions_export_sent_back_as_a_statement_is_set_aside():
    orders = exported(pay(BUYER001=30))
    assert statements.import_statement(InputFile.from_text("1c_to_kl.txt", orders)) == {"dismissed": 2}
    assert owed() == 270


def test_a_sessions_order_that_the_bank_carried_out_late_names_its_session(centre):
    session = pay(BUYER001=30)
    orders = exported(session).replace("ВидОплаты", "ДатаСписано=30.05.2025\r\nВидОплаты")
    assert statements.import_statement(InputFile.from_text("bank.txt", orders)) == {"waiting": 2}
    line, warning = StatementLine.objects.first(), f"Session {session.pk} paid this amount"
    assert warning in words_of(record_as_offered(centre(), line))
    assert warning in centre().get(api("match", line.pk), {"payer": BUYER, "payee": SELLER}).text
    assert owed() == 270


@pytest.mark.parametrize("day", [21, 30])
def test_an_order_that_was_paid_while_its_line_waited_needs_a_confirmation(centre, day):
    for executed in ("", f"ДатаСписано={day}.05.2025"):
        statements.import_statement(statement(document(6, 12, "Д-1", executed=executed)))
    line, client = StatementLine.objects.get(state="waiting"), centre()
    asked = record_as_offered(client, line)
    assert "It may be counted twice" in words_of(asked)
    assert owed() == 288
    assert client.post(page("match", line.pk), fields_of(asked)).status_code == 302
    assert owed() == 276


def test_other_money_is_recorded_at_once_under_the_contract_that_it_names(centre):
    statements.import_statement(statement(document(5, 11, "Д-1"), document(6, 12, "Договор Д-2", executed="")))
    assert record_as_offered(centre(), StatementLine.objects.get(state="waiting")).status_code == 302
    assert [rub for *_, rub in unpaid()] == [89, 188]
