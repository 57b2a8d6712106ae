"""A purpose that speaks of a return, a fee, a fine or a month does not pay the oldest debt by itself."""

from datetime import date

import pytest

from settlement.clearing import statements
from settlement.clearing.models import Obligation
from settlement.intake.files import InputFile
from settlement.market.models import Participant
from settlement.rules.period import Period
from tests.clearing.cases import BUYER, SELLER, claim, publish, unpaid
from tests.clearing.test_statements import causes, document, statement
from tests.support import EXAMPLES

pytestmark = pytest.mark.usefixtures("market")


def send(amount, *purposes):
    """Amounts differ by a kopeck, so that none is taken for an earlier payment."""
    documents = (document(n, f"{amount}.{n:02}", f"{purpose} по договору Д-1") for n, purpose in enumerate(purposes))
    return statements.import_statement(statement(*documents))


def left():
    return [rub for *_, rub in unpaid()]


@pytest.fixture
def march_and_april():
    publish(claim(BUYER, SELLER, 1000, due=date(2025, 4, 21)), period=Period(2025, 3))
    publish(claim(BUYER, SELLER, 2000))


def test_a_return_of_money_sent_by_mistake_waits():
    Participant.objects.filter(pk=BUYER).update(inn="0000001011")
    Participant.objects.filter(pk=SELLER).update(inn="0000001205")
    publish(claim(BUYER, SELLER, 1000, contract="KOMMOD-GTAIGA01-ALUMZAVD"))
    text = (EXAMPLES / "received/return.txt").read_text("cp1251").replace("02.12.2026", "21.05.2025")
    assert statements.import_statement(InputFile.from_text("return.txt", text)) == {"waiting": 1}
    assert causes() == ["The purpose says that it is a return of money sent by mistake, and no such debt is open."]


def test_a_return_a_fee_or_a_fine_pays_no_bill(march_and_april):
    purposes = ["Возврат аванса", "возвр. переплаты", "BOЗBPAT", "Излишне уплаченная сумма"]
    purposes += ["Пени за просрочку", "Оплата мощности и пеней", "Проценты за пользование", "Уплата неустойки"]
    purposes += ["Штраф за недопоставку", "Комиссия банка", "Комиссионное вознаграждение", "Госпошлина"]
    assert send(1000, *purposes) == {"waiting": 12}
    assert all("says that it is" in cause for cause in causes()) and left() == [1000, 2000]


def test_another_month_pays_no_bill(march_and_april):
    months = ["за февраль", "за май 2025", "в апреле 2024 г.", "за апр.24г", "за 02.2025", "за 2/2025", "за 2025-02"]
    months += ["за 02.25", "за период с 01.02.2025 по 28.02.2025", "с 1 по 28 февраля 2025", "за февраль и март 2025"]
    months += ["ЗА ДЕКАБРЬ2024", "за 01.03.25-31.05.25"]
    assert send(1000, *(f"Оплата {month}" for month in months)) == {"waiting": 13}
    assert all("names the month" in cause for cause in causes()) and left() == [1000, 2000]


def test_every_month_is_known_in_each_case(march_and_april):
    stems = ["январ", "феврал", "март", "апрел", "ма", "июн", "июл", "август", "сентябр", "октябр", "ноябр", "декабр"]
    endings = {"март": ("", "а", "е"), "ма": "йяе", "август": ("", "а", "е")}
    send(1, *(f"За {stem}{ending} 2020" for stem in stems for ending in endings.get(stem, "ьяе")))
    assert [cause.split()[5] for cause in causes()] == [f"{month:02}.2020," for month in range(1, 13) for _ in "123"]


@pytest.mark.parametrize("month", ["за апрель", "за Апрель 2025 г.", "за 04.2025", "за 01.04.2025 - 30.04.2025"])
def test_the_month_that_is_named_is_paid_and_not_the_oldest(march_and_april, month):
    assert send(1000, f"Оплата {month}") == {"paid": 1}
    assert left() == [1000, 1000]


def test_more_than_the_months_debt_waits(march_and_april):
    assert send(2500, "За апрель") == {"waiting": 1}
    assert "no one such obligation has this amount" in causes()[0]


def test_other_dates_and_like_words_change_nothing(march_and_april):
    purposes = ["От 15.01.2024", "от «15» января 2024 г.", "от 2024-01-15", "Срок 21.05.2025, НДС 12.20 руб."]
    purposes += [
        "Пензенская ТЭЦ, Майкоп, маржа, декада",
        "Договор комиссии",
        "За март и апрель 2025",
        "НДС 20 процентов",
    ]
    assert send(100, *purposes) == {"paid": 8}
    assert [str(rub) for rub in left()] == ["199.72", "2000.00"]


def test_a_fine_is_paid_by_its_exact_amount_alone(march_and_april):
    publish(claim(BUYER, SELLER, 70, kind="shortfall_fine"), stage="advance")
    assert send(60, "Штраф") == {"waiting": 1}
    assert send(70, "Штраф за апрель") == {"paid": 1}
    assert Obligation.objects.get(kind="shortfall_fine").unpaid_rub == 0 and left() == [1000, 2000]
