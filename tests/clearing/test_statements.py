from contextlib import nullcontext
from datetime import date
from decimal import Decimal

import pytest

from registries.clearing.consolidated import payment_orders
from settlement.clearing import services, statements
from settlement.clearing.balances import read_balances
from settlement.clearing.exchange_format import read_statement
from settlement.clearing.models import StatementLine
from settlement.intake.files import InputFile
from settlement.market.models import Participant
from settlement.rules.messages import Refusal
from tests.clearing.cases import BUYER, DUE, PARTIES, SELLER, claim, pay, publish, unpaid
from tests.intake.writers import as_zip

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


def causes():
    return [line.cause for line in StatementLine.objects.filter(state="waiting").order_by("id")]


@pytest.mark.parametrize("named", ["КОММОD-GTAIGA01", "коммоd–gtaiga01", "№KOMMOD-GТАIGА01 от 01.02.2024, НДС-20%"])
def test_the_contract_named_in_look_alikes_is_paid_and_not_the_one_with_that_debt(named):
    publish(claim(BUYER, SELLER, 100, contract="KOMMOD-GTAIGA01"), claim(BUYER, SELLER, 30, contract="KOMMOD-GTAIGA02"))
    assert statements.import_statement(statement(document(1, 30, f"Оплата по договору {named}"))) == {"paid": 1}
    assert sorted(rub for *_, rub in unpaid()) == [30, 70]


def test_a_purpose_that_names_something_else_or_more_waits():
    publish(claim(BUYER, SELLER, 100, contract="Д-1"), claim(BUYER, SELLER, 30, contract="Д-2"))
    purposes = ["По договору Д-7", "Аренда, дог. 15", "По счету N 1024", "KOMMOD-GTAIGA09", "Д-2 и договор № 9"]
    purposes += ["По договору Д-2 10-00,\nпо договору Д-1 20-00", "Д-2\nНДС=5, Д-1", "Д-2\nНазначениеПлатежа2=и Д-1"]
    file = statement(*(document(number, 30, purpose) for number, purpose in enumerate(purposes)))
    assert statements.import_statement(file) == {"waiting": 8}
    assert ["several" in cause for cause in causes()] == [False] * 5 + [True] * 3


def part(day, purpose):
    return document(41, 10, purpose, executed=f"ДатаСписано={day}.05.2025").replace("ое поручение", "ый ордер")


@pytest.mark.parametrize("second", [part(21, "Часть 2, Д-1"), part(22, "Часть 1, Д-1")])
def test_a_second_part_payment_is_neither_lost_nor_paid_twice(second):
    publish(claim(BUYER, SELLER, 100, contract="Д-1"))
    first = part(21, "Часть 1, Д-1")
    outcomes = [statements.import_statement(statement(*parts)) for parts in ([second], [first], [first, second])]
    assert outcomes == [{"paid": 1}, {"waiting": 1}, {"known": 2}]
    assert unpaid() == [(BUYER, SELLER, 90)]


def test_a_zip_of_both_sides_statements_pays_once():
    publish(claim(BUYER, SELLER, 100, contract="Д-1"))
    dates = ["ДатаСписано=21.05.2025\nДатаПоступило=  .  .    ", "ДатаСписано=00.00.0000\nДатаПоступило=22.05.2025"]
    files = {f"{n}.txt": statement(document(1, 10, "Д-1", executed=text)).head(9999) for n, text in enumerate(dates)}
    packed = InputFile.from_bytes("bank.zip", as_zip(files | {"0.txt.sig": b"\0"}))
    assert statements.import_statement(packed) == {"paid": 1, "known": 1}


@pytest.mark.parametrize("garble", [lambda raw: raw.decode("utf-8", "replace"), lambda raw: raw.decode("latin-1")])
def test_a_garbled_statement_says_so(garble):
    with pytest.raises(Refusal, match="encoding is damaged"):
        read_statement(InputFile.from_bytes("a.txt", garble(statement(document(1, 5)).head(9999)).encode()))


def turnover(spent, closing, account="40702810900000000101", days=("21", "21")):
    return (
        f"СекцияРасчСчет\nДатаНачала={days[0]}.05.2025\nДатаКонца={days[1]}.05.2025\nРасчСчет={account}\n"
        f"НачальныйОстаток=100\nВсегоПоступило=0.00\nВсегоСписано={spent}\nКонечныйОстаток={closing}\nКонецРасчСчет\n"
    )


@pytest.mark.parametrize(
    ("heading", "problem"),
    [
        (turnover(12, 88), None),
        (turnover(5, 95) + turnover(7, 93, days=("22", "22")) + turnover(12, 88, days=("20", "25")), None),
        ("Документ=Платежное поручение\n" + turnover(20, 80), None),
        (turnover(20, 80), "total is 20.00, but its documents add up to 12.00"),
        (turnover(12, 89), "make 88.00, but the closing balance is 89.00"),
        (turnover(12, 88, "40702840900000000101"), "currency is 840"),
        ("Валюта=USD\n", "currency is USD"),
    ],
)
def test_a_statement_must_agree_with_its_totals_and_be_in_roubles(heading, problem):
    with pytest.raises(Refusal, match=problem) if problem else nullcontext():
        assert len(read_statement(statement(heading, document(1, 5), document(2, 7)))) == 2


def test_a_document_in_another_currency_waits():
    publish(claim(BUYER, SELLER, 100, contract="Д-1"))
    statements.import_statement(statement(document(1, 5, "Д-1\nКодВалюты=156")))
    assert causes() == ["It may not be in roubles: its currency is 156."]


def test_balances_mend_look_alikes_and_convert_units():
    remarks = []
    text = f"Остатки, тыс. руб.\nУчастник;Остаток\n{BUYER.replace('B', 'В').lower()};1,23456\nцфр;2\n"
    assert read_balances(InputFile.from_text("a.csv", text), remarks) == {BUYER: 123456, "CFR": 200000}
    assert "multiplied by 1000" in str(remarks[0])
