"""ЦФР's pages say what happened and why, in the words and numbers that a clerk uses."""

from datetime import date

import pytest
from django.db.models import Q

from settlement.clearing import sessions, work
from settlement.clearing.models import Obligation, Operation
from settlement.intake.services import load_rows
from settlement.market.models import KeyRate
from settlement.runs.jobs.embedded import drain
from tests.centre.support import as_company, may, page, post, refusal, rows
from tests.clearing.cases import BUYER, DUE, SELLER, balances, claim, outside, pay, publish, reverse, unpaid
from tests.desk.support import on
from tests.forms import fields_of, words_of

pytestmark = pytest.mark.usefixtures("market")


def with_the_bank(**rub):
    session = sessions.open_session(DUE, balances(**rub))
    sessions.calculate(session)
    sessions.record(session)
    return session


def sent(client, address, **typed):
    """The page on which the form ends, once its job is done."""
    answer = client.post(address, fields_of(client.get(address)) | typed)
    drain(Q(kind__in=(work.CHARGE.name, work.EXECUTE.name)))
    return words_of(client.get(answer.url, follow=True) if answer.status_code == 302 else answer)


def test_a_registry_is_not_executed_whole_while_its_refused_orders_wait_for_a_second_user(centre):
    publish(claim(BUYER, SELLER, 100))
    session = with_the_bank(BUYER001=100)
    decision = post(centre(), "refuse_orders", session.pk, orders="1", reason="Отказ")["id"]
    assert "the bank refused some orders" in refusal(centre("second"), "execute", session.pk)
    assert page("execute", session.pk) not in centre("second").get(page("session", session.pk)).text
    assert unpaid() == [(BUYER, SELLER, 100)]
    post(centre("second"), "reject", decision, reason="Банк исполнил всё")
    assert "Execution of a session: done." in sent(centre(), page("execute", session.pk))
    assert unpaid() == []


def test_a_session_recorded_on_its_eve_says_when_it_can_be_executed(centre):
    publish(claim(BUYER, SELLER, 100))
    with on(may(20)):
        shown = centre().get(page("session", with_the_bank(BUYER001=100).pk))
    assert "before its date, 21.05.2025" in words_of(shown)


def test_charging_says_how_much_it_charged_or_that_nothing_was_left(centre):
    KeyRate.objects.create(date=date(2025, 1, 1), percent=18)
    publish(claim(BUYER, SELLER, 100_000))
    with on(may(24)):
        client, address = centre(), page("charge")
        assert "through 24.05.2025 are charged, as operation 2: 240.00 RUB" in sent(client, address)
        assert "No late fees are left to charge through 24.05.2025" in sent(client, address)
        assert "already charged through 24.05.2025" in sent(client, address, day="2025-05-23")
        assert "The next charging bills them again" in words_of(client.get(page("reverse", 2)))


def test_a_payment_whose_excess_is_refunded_names_the_operation_to_reverse_first(centre):
    publish(claim(BUYER, SELLER, 100))
    payment = outside(BUYER, SELLER, 130, keep_excess=True)
    with on(may(22)):
        post(centre(), "refund", Obligation.objects.get(kind="credit").pk, day=may(22), due=may(28), amount_rub=10)
        refund = Operation.objects.get(kind=Operation.Kind.CREDIT_REFUND)
        assert f"refunded by operation {refund.pk}." in words_of(centre().get(page("reverse", payment.pk)))
        reverse(refund)
        reverse(payment)
    assert unpaid() == [(BUYER, SELLER, 100)]


def test_an_energy_debt_is_never_named_by_the_ledgers_key(centre):
    contract = {"participant": BUYER, "territory": "main", "sector": "day_ahead", "side": "buy"}
    load_rows({"energy_contracts": [contract | {"number": "РСВ-КП-7", "signed_on": date(2024, 12, 15)}]})
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final", contract="main/day_ahead"))
    forms = [words_of(centre().get(page(name, 1))) for name in ("waive", "assign")]
    decision = post(centre(), "waive", 1, day=DUE, amount_rub=10, reason="Суд")["id"]
    forms.append(words_of(centre("second").get(page("approve", decision))))
    others = [words_of(centre().get(page("decision", decision))), words_of(as_company(SELLER).get(page("late_fee", 1)))]
    assert ["РСВ-КП-7" in each for each in forms + others] == [True, True, True, False, False]
    assert not any("main/day_ahead" in each for each in forms + others)


def test_a_debt_that_came_after_a_session_does_not_deny_that_the_session_was_held(centre):
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final"))
    session = pay(BUYER001=100)
    order = session.payments.get(payer=BUYER).number
    post(centre("second"), "approve", post(centre(), "refuse_orders", session.pk, orders=order, reason="Отказ")["id"])
    drain(Q(kind=work.APPROVE.name))
    shown = centre().get(page("obligation", Obligation.objects.get(creditor="CFR").pk))
    assert "It entered the ledger after the session of 21.05.2025." in words_of(shown)


def test_netting_with_one_party_asks_for_the_other(centre):
    assert "Name both parties, or neither" in refusal(centre(), "net", day=DUE, first=BUYER)


def test_the_list_of_decisions_says_what_each_is_about(centre):
    publish(claim(BUYER, SELLER, 100))
    session = pay(BUYER001=20)
    post(centre(), "reverse_session", session.pk, reason="Не тот файл")
    post(centre(), "reverse", outside(BUYER, SELLER, 30).pk, reason="Возврат")
    post(centre(), "waive", 1, day=DUE, amount_rub=10, reason="Суд")
    assert [row["subject"].replace("\N{NO-BREAK SPACE}", " ") for row in rows(centre(), "decisions")] == [
        f"№ 1 {BUYER} → {SELLER} Д-1 · 10.00 ₽",
        "Payment outside the bank № 3 · 30.00 ₽",
        f"Payment session № {session.pk}",
    ]
