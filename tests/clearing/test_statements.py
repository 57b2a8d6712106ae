from datetime import date
from decimal import Decimal

import pytest

from registries.clearing.consolidated import payment_orders
from settlement.clearing import services, statements
from settlement.clearing.exchange_format import read_statement
from settlement.clearing.models import StatementLine
from settlement.intake.files import InputFile
from settlement.market.models import Participant
from settlement.rules.messages import Refusal
from tests.clearing.cases import BUYER, DUE, PARTIES, SELLER, claim, pay, publish, unpaid

pytestmark = pytest.mark.usefixtures("market")


def document(number, amount, purpose="Оплата мощности", payer=BUYER, executed="ДатаСписано=21.05.2025"):
    return (
        f"СекцияДокумент=Платежное поручение\nНомер={number}\nДата=20.05.2025\nСумма={amount}\n{executed}\n"
        f"Плательщик1=ООО «Ёлка»\nПлательщикИНН={PARTIES.index(payer) + 1 if payer else 99:010}\n"
        f"ПолучательРасчСчет={PARTIES.index(SELLER) + 1:020}\nНазначениеПлатежа={purpose}\nКонецДокумента\n"
    )


def statement(*documents, encoding="cp1251", newline="\r\n", end="КонецФайла\n"):
    text = f"1CClientBankExchange\nВерсияФормата=1.02\nКодировка=Windows\n\n{''.join(documents)}{end}"
    return InputFile.from_bytes("kl_to_1c.txt", text.replace("\n", newline).encode(encoding))


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_encoding_is_told_from_the_bytes(encoding, newline):
    text = document(7, "1 234,50", "Оплата\N{NO-BREAK SPACE}a=b").replace("«", "").replace("»", "")
    [read] = read_statement(statement(text, encoding=encoding, newline=newline))
    assert (read.amount_rub, read.executed_on) == (Decimal("1234.50"), DUE)
    assert (read.payer.name, read.purpose) == ("ООО Ёлка", "Оплата a=b")


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        (InputFile.from_bytes("a.txt", b""), "not a 1С statement"),
        (statement(document(1, 5), end=""), "cut short"),
        (statement(document(1, 5), document(2, "5.001")), "row 18, column “Сумма”"),
        (statement(document(1, "-5")), "row 8, column “Сумма”"),
        (statement(document(1, "")), "lacks this field"),
        (statement(document(1, 5, executed="Сумма=6")), "twice"),
        (statement(document(1, 5).replace("КонецДокумента", ""), document(2, 5)), "no line КонецДокумента"),
    ],
)
def test_a_bad_statement_is_refused_whole(file, problem):
    with pytest.raises(Refusal, match=problem):
        statements.import_statement(file)
    assert not StatementLine.objects.exists()


def test_plain_payments_are_matched_once_and_the_rest_wait():
    publish(*(claim(BUYER, SELLER, rub, contract=f"Д-{n}") for n, rub in ((1, 100), (12, 200), (3, 77))))
    services.pay_outside(day=DUE, payer=BUYER, payee=SELLER, amount_rub=Decimal(9), reference="typed", contract="Д-1")
    file = statement(
        document(1, 50, "По договору Д-12."),
        document(2, 77),
        document(3, 10),
        document(4, 500, "Д-1"),
        document(5, 11, "Д-1", payer=None),
        document(6, 12, "Д-1", executed=""),
        document(7, 9, "Д-1"),
    )
    assert statements.import_statement(file) == {"paid": 2, "waiting": 5}
    assert statements.import_statement(file) == {"known": 7}
    assert unpaid() == [(BUYER, SELLER, 91), (BUYER, SELLER, 150)]
    line = StatementLine.objects.get(number="5")
    statements.match(line, payer=BUYER, payee=SELLER, contract="Д-1")
    for again in (
        lambda: statements.match(line, payer=BUYER, payee=SELLER),
        lambda: statements.dismiss(line, reason="…"),
    ):
        with pytest.raises(Refusal, match="already been dealt with"):
            again()
    assert unpaid() == [(BUYER, SELLER, 80), (BUYER, SELLER, 150)]


def test_a_sessions_orders_read_back_and_are_not_paid_again_from_its_statement():
    Participant.objects.filter(pk=SELLER).update(name="ООО «Ёж»\r\nСумма=1")
    publish(claim(BUYER, SELLER, "200.10"))
    orders = b"".join(payment_orders(pay(BUYER001="100.05"))).decode("cp1251")
    executed = InputFile.from_text("bank.txt", orders.replace("ВидОплаты", "ДатаСписано=21.05.2025\r\nВидОплаты"))
    [order] = read_statement(executed)
    assert (order.amount_rub, order.dated, order.payee.name) == (
        Decimal("100.05"),
        date(2025, 5, 21),
        "ООО «Ёж» Сумма=1",
    )
    assert statements.import_statement(executed) == {"dismissed": 1}
    assert statements.import_statement(statement(document(1, "100.05", "Д-1"))) == {"waiting": 1}


def test_orders_need_bank_details():
    publish(claim(BUYER, SELLER, 5, "day_ahead", "final"))
    Participant.objects.filter(pk=SELLER).update(account="")
    with pytest.raises(Refusal, match="CFR, SELLER01"):
        payment_orders(pay(BUYER001=5))
