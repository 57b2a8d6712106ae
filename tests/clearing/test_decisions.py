"""Reversals and waivers take two users of ЦФР, on the pages and in the API alike."""

from decimal import Decimal

import pytest
from django.db.models import Q
from django.urls import reverse

from settlement.clearing import services, sessions, statements, work
from settlement.clearing.models import Decision, Obligation, Session, StatementLine
from settlement.intake.files import InputFile
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import drain
from tests.clearing.cases import BUYER, BUYER2, DUE, SELLER, balances, claim, pay, publish, unpaid
from tests.support import make_user

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture
def as_user(client):
    users = {name: make_user(name, "cfr") for name in ("first", "second")}
    users |= {code: make_user(code, companies=[code]) for code in (BUYER, BUYER2)}

    def sign_in(name):
        client.force_login(users[name])
        return client

    return sign_in


def api(name, *arguments):
    return reverse(f"api:clearing:{name}", args=arguments)


def page(name, *arguments):
    return reverse(f"clearing:{name}", args=arguments)


def test_a_payment_is_reversed_only_when_a_second_user_approves(as_user):
    publish(claim(BUYER, SELLER, 100))
    payment = services.pay_outside(day=DUE, payer=BUYER, payee=SELLER, amount_rub=Decimal(100), reference="1")
    first = as_user("first")
    assert first.post(api("reverse", payment.pk), {"reason": " "}).status_code == 400
    number = first.post(api("reverse", payment.pk), {"reason": "Банк вернул платёж"}).json()["id"]
    assert "already waits" in first.post(api("reverse", payment.pk), {"reason": "Ещё раз"}).text
    assert "second user" in first.post(api("approve", number)).text
    assert unpaid() == []

    second = as_user("second")
    assert second.post(page("approve", number)).status_code == 302
    assert "already carried out" in second.post(api("approve", number)).text
    assert second.get(api("decision", number)).json()["decided_by"] == "second"
    assert unpaid() == [(BUYER, SELLER, 100)]

    [row] = as_user(BUYER).get(api("adjustments")).json()["results"]
    assert (row["amount_rub"], row["reason"]) == ("-100.00", "Банк вернул платёж")
    assert as_user(BUYER2).get(api("adjustments")).json()["results"] == []


def test_what_cannot_be_done_is_refused_at_once_and_a_rejected_proposal_changes_nothing(as_user):
    publication = publish(claim(BUYER, SELLER, 100))
    first, waiver = as_user("first"), {"reason": "Суд", "day": DUE}
    assert "Only a payment" in first.post(api("reverse", publication.pk), {"reason": "Ошибка"}).text
    assert "Only 100.00 RUB" in first.post(api("waive", 1), waiver | {"amount_rub": "100.01"}).text
    number = first.post(api("waive", 1), waiver | {"amount_rub": "40"}).json()["id"]
    first.post(page("reject", number), {"reason": "Не та сумма"})
    assert as_user("second").post(api("approve", number)).status_code == 400
    assert (Decision.objects.get().state, unpaid()) == ("cancelled", [(BUYER, SELLER, 100)])


@pytest.mark.parametrize("send", ["ticked", "json"])
def test_refused_orders_are_named_and_the_page_says_who_owes_cfr(as_user, send):
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final"), claim(BUYER2, SELLER, 7))
    session = sessions.open_session(DUE, balances(BUYER001=100, BUYER002=7))
    sessions.calculate(session)
    sessions.record(session)
    first = as_user("first")
    assert "no order 9" in first.post(page("refuse_orders", session.pk), {"reason": "Отказ", "orders": "1, 9"}).text
    if send == "ticked":
        first.post(page("refuse_orders", session.pk), {"reason": "Отказ", "orders": ["1", "2", ""]})
    else:
        first.post(api("refuse_orders", session.pk), {"reason": "Отказ", "orders": [1, 2]}, "application/json")
    second = as_user("second")
    second.post(page("approve", Decision.objects.get().pk))
    drain(Q(kind=work.APPROVE.name))
    assert unpaid() == [(BUYER2, SELLER, 7), (BUYER, "CFR", 100)]
    assert "These debtors owe it to ЦФР" in second.get(page("session", session.pk)).text
    account = as_user(BUYER).get(api("session", session.pk)).json()["account"]
    assert (account["paid_rub"], account["closing_rub"]) == ("0.00", "100.00")


def test_a_reversed_session_stays_readable_to_its_parties(as_user):
    publish(claim(BUYER, SELLER, 100))
    session = pay(BUYER001=100)
    number = as_user("first").post(api("reverse_session", session.pk), {"reason": "Не тот файл"}).json()["id"]
    as_user("second").post(api("approve", number))
    drain(Q(kind=work.APPROVE.name))
    assert "This session is reversed" in as_user(BUYER).get(page("session", session.pk)).text
    assert unpaid() == [(BUYER, SELLER, 100)]


def test_a_reversed_statement_line_waits_to_be_matched_again(as_user):
    publish(claim(BUYER, SELLER, 100))
    document = "Номер=5\nДата=21.05.2025\nДатаСписано=21.05.2025\nСумма=100.00\n"
    document += f"ПлательщикСчет={1:020}\nПолучательСчет={3:020}"
    text = f"1CClientBankExchange\nСекцияДокумент=Платежное поручение\n{document}\nКонецДокумента\nКонецФайла"
    statements.import_statement(InputFile.from_text("kl_to_1c.txt", text))
    line = StatementLine.objects.get()
    number = as_user("first").post(api("reverse", line.operation_id), {"reason": "Чужой платёж"}).json()["id"]
    as_user("second").post(api("approve", number))
    line.refresh_from_db()
    assert (line.state, unpaid()) == ("waiting", [(BUYER, SELLER, 100)])
    statements.match(line, payer=BUYER, payee=SELLER)
    assert Obligation.objects.get().open_rub == 0


def test_a_setting_makes_a_session_need_a_second_user(settings):
    settings.SESSIONS_NEED_SECOND_USER = True
    first, second = make_user("first", "cfr"), make_user("second", "cfr")
    session = sessions.open_session(DUE, balances(), user=first)
    sessions.calculate(session)
    with pytest.raises(Refusal, match="second user"):
        sessions.record(session, user=first)
    sessions.record(session, user=second)
    assert Session.objects.get().state == "waiting"
