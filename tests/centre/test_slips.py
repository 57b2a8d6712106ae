"""Dates have bounds, decisions do not linger, and what would be refused is not offered."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Q
from django.urls import reverse

from settlement.clearing import arranging, late_fees, services, sessions, waivers, work
from settlement.clearing.models import Arrangement, Decision, Obligation
from settlement.market.models import KeyRate
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import drain
from tests.centre.support import api, as_role, decide, may, page, post, refusal, rows
from tests.clearing.cases import BUYER, DUE, SELLER, SURETY, balances, claim, pay, publish, told, unpaid
from tests.desk.support import on, read
from tests.forms import fields_of, words_of

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture
def debt(market):
    KeyRate.objects.create(date=date(2025, 1, 1), percent=Decimal("22.5"))
    publish(claim(BUYER, SELLER, 1000))
    return Obligation.objects.get()


def preview(**rub):
    session = sessions.open_session(DUE, balances(**rub))
    sessions.calculate(session)
    return session


def fees():
    return list(Obligation.objects.filter(kind="late_fee", open_rub__gt=0).values_list("due", "open_rub"))


def test_late_fees_fall_due_on_a_working_day_within_three_months(debt, centre):
    with on(may(23)):
        assert fields_of(centre().get(page("charge")))["due"] == "2025-05-28"
        assert "too far ahead" in refusal(centre(), "charge", day=may(23), due="2062-05-28")
        with pytest.raises(Refusal, match="the latest is 2025-08-23"):
            late_fees.charge_late_fees(day=may(23), due=date(2025, 8, 24))
        late_fees.charge_late_fees(day=may(23), due=may(24))
    assert fees() == [(may(26), 2)]


def test_a_fees_date_is_moved_and_its_debtor_is_told_again(debt, centre):
    with on(may(23)):
        charge = late_fees.charge_late_fees(day=may(23), due=date(2025, 7, 28))
        assert page("move_fees", charge.pk) in centre().get(page("entries", charge.pk)).text
        assert page("move_fees", 1) not in centre().get(page("entries", 1)).text
        post(centre(), "move_fees", charge.pk, due=may(28), reason="Опечатка")
    assert fees() == [(may(28), 2)]
    assert "are now due on" in told(BUYER)[-1]


def test_nothing_is_settled_before_it_was_billed(debt, centre):
    publish(claim(SELLER, BUYER, 30, kind="shortfall_fine"), stage="other", day=may(27))
    with pytest.raises(Refusal, match="billed on 2025-05-27"):
        services.net_counter_obligations(day=may(26), first=BUYER, second=SELLER)
    late = Obligation.objects.latest("id")
    with pytest.raises(Refusal, match="billed on 2025-05-27"):
        services.assign(late, day=may(26), creditor=SURETY, amount_rub=Decimal(1), reference="1")
    late_fees.charge_late_fees(day=may(28), due=may(29))
    fee = Obligation.objects.latest("id")
    with pytest.raises(Refusal, match="billed on 2025-05-28"):
        waivers.waive(fee, day=may(27), amount_rub=Decimal(1), reason="Суд")
    assert "did not exist" in refusal(centre(), "waive", fee.pk, day=may(27), amount_rub=1, reason="Суд")
    assert services.net_counter_obligations(day=may(27), first=BUYER, second=SELLER).amount_rub == 30


def test_one_user_may_shorten_a_stop_of_fees_but_not_extend_it(debt, centre):
    decide("stop_fees", participant=BUYER, day=may(22))
    stop = Arrangement.objects.get()
    post(centre(), "end_arrangement", stop.pk, until=may(30))
    assert told(SELLER)[-1] == "Late fees run again on the debts of BUYER001 from 31.05.2025."
    assert "takes two users" in refusal(centre(), "end_arrangement", stop.pk, until="2027-01-01")
    with pytest.raises(Refusal, match="takes two users"):
        arranging.end_arrangement(stop, until=may(31))
    number = post(centre(), "stop_fees", participant=BUYER, day=may(31), reason="Суд")["id"]
    post(centre("second"), "approve", number)
    assert list(Arrangement.objects.order_by("id").values_list("until", flat=True)) == [may(30), None]


def test_a_waiting_decision_has_a_tile_and_its_author_hears_of_a_rejection(debt, centre):
    def tile():
        return [each["value"] for each in read(centre(), "home:home")["tiles"] if "Decisions" in each["title"]]

    number = post(centre(), "waive", debt.pk, day=DUE, amount_rub=1, reason="Суд")["id"]
    assert tile() == ["1"]
    assert page("approve", number) not in centre().get(page("decision", number)).text
    assert page("waive", debt.pk) not in centre().get(page("obligation", debt.pk)).text
    post(centre("second"), "reject", number, reason="Нет решения")
    assert told("CFR")[-1] == f"Decision {number}, which first proposed, is rejected. The reason: Нет решения"
    assert tile() == []


def test_a_decision_ends_with_its_cancelled_or_reversed_session(debt, centre):
    session = preview(BUYER001=5)
    sessions.record(session)
    post(centre(), "refuse_orders", session.pk, orders="1", reason="Отказ")
    post(centre(), "cancel", session.pk, reason="Банк не принял реестр")
    session = pay(BUYER001=6)
    post(centre(), "refuse_orders", session.pk, orders="1", reason="Отказ")
    post(centre("second"), "approve", post(centre(), "reverse_session", session.pk, reason="Не тот файл")["id"])
    drain(Q(kind=work.APPROVE.name))
    assert list(Decision.objects.order_by("id").values_list("state", flat=True)) == ["cancelled"] * 2 + ["executed"]
    assert sum("has lapsed" in each for each in told("CFR")) == 2


def test_an_approval_that_must_fail_is_refused_before_its_job(debt, centre):
    number = post(centre(), "reverse_session", pay(BUYER001=5).pk, reason="Не тот файл")["id"]
    sessions.record(preview(BUYER001=6))
    assert page("approve", number) not in centre("second").get(page("decision", number)).text
    assert "is with the bank" in refusal(centre("second"), "approve", number)
    assert page("pay_outside") not in centre().get(page("operations")).text


def test_a_stale_preview_says_what_changed(debt, centre):
    session = preview(BUYER001=5)
    form = centre().get(page("record", session.pk))
    arranging.change_rank(market="kommod", nature="principal", valid_from=may(1), rank=3, reason="Решение")
    services.pay_outside(day=DUE, payer=BUYER, payee=SELLER, amount_rub=Decimal(1), reference="1")
    for response in (
        centre().post(page("record", session.pk), fields_of(form)),
        centre().get(page("session", session.pk)),
    ):
        assert "last operation: it was «1», and is now «2»" in words_of(response)
        assert "Order of payment: added" in words_of(response)
    assert page("record", session.pk) not in response.text


def test_a_session_that_needs_a_second_user_is_not_offered_to_the_first(debt, centre, settings):
    settings.SESSIONS_NEED_SECOND_USER = True
    session = preview(BUYER001=5)
    session.created_by_id = int(centre().session["_auth_user_id"])
    session.save()
    offered = [
        page("record", session.pk) in centre(name).get(page("session", session.pk)).text for name in ("first", "second")
    ]
    assert offered == [False, True]


def test_a_waiver_from_a_stale_tab_says_that_the_debt_has_changed(debt, centre):
    client = centre()
    typed = fields_of(client.get(page("waive", debt.pk))) | {"amount_rub": "500", "reason": "Половина"}
    pay(BUYER001=400)
    assert "and is now «600.00 ₽»" in words_of(client.post(page("waive", debt.pk), typed))
    assert not Decision.objects.exists()


def test_the_operator_reads_statements_and_the_council_what_was_waived(debt, centre):
    operator, council = as_role("operator"), as_role("council")
    number = post(centre(), "waive", debt.pk, day=DUE, amount_rub=100, reason="Суд")["id"]
    assert rows(council, "decisions") == [] and council.get(api("decision", number)).status_code == 404
    post(centre("second"), "approve", number)
    [row] = rows(council, "decisions")
    assert (row["reason"], row["proposed_by"], row["decided_by"]) == ("Суд", "first", "second")
    assert [(each["debtor"], each["amount_rub"]) for each in rows(council, "adjustments")] == [(BUYER, "100.00")]
    assert page("obligation", debt.pk) not in council.get(page("decision", number)).text
    assert rows(operator, "statement", participant=BUYER)[0]["owes_rub"] == "900.00"
    assert page("waive", debt.pk) not in operator.get(reverse("clearing:obligation", args=[debt.pk])).text
    assert unpaid() == [(BUYER, SELLER, 900)]
