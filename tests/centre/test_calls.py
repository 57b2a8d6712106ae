"""Calls of cover that go wrong, come late, or are taken back."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Q

from registries.clearing.cover_notices import COVER_NOTICES, cover_notice_deadlines
from registries.models import Publication
from settlement.clearing import arranging, covers, selectors, work
from settlement.clearing.models import Call, Cover, Obligation
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.embedded import drain
from tests.centre.support import as_company, as_role, decide, figures, may, page, post, refusal, rows
from tests.clearing.cases import BUYER, BUYER2, SELLER, SURETY, claim, pay, publish, told, unpaid
from tests.clearing.test_covers import CALL_DAY, arrange, blocked, call, cover, fines
from tests.desk.support import on, read
from tests.forms import fields_of, words_of

pytestmark = pytest.mark.usefixtures("market")
JUNE_CALL = date(2025, 6, 24)
SPENT = "Cover 1 for the fines of SELLER01 is spent."
NOT_SPENT = "Cover 1 for the fines of SELLER01 is not spent after all."


def receive(demand, day, rub):
    return covers.receive_guarantee(demand, day=may(day), amount_rub=Decimal(rub), reference=str(day))


def test_a_debtor_stays_overdue_from_its_fines_date_until_its_bank_pays():
    cover(999, bank="Банк")
    fines(due=date(2025, 3, 21))
    [demand] = call()
    with on(CALL_DAY):
        [row] = rows(as_role("council"), "debts")
    assert (row["participant"], row["within_90_days_rub"], row["oldest_due"]) == (SELLER, "400.00", "2025-03-21")
    assert selectors.overdue_debtors(CALL_DAY) == {SELLER}
    receive(demand, 23, 400)
    assert selectors.overdue_debtors(may(23)) == set()


@pytest.mark.parametrize("giver", [{}, {"bank": "Банк"}])
def test_a_covered_fine_is_charged_and_settled_once(giver):
    def seen():
        debtor, creditor = as_company(SELLER), as_company(BUYER)
        plan = read(debtor, "cash:plan", period="2025-05")["totals"]
        calendars = [read(each, "home:calendar", "2025-05")["totals"] for each in (debtor, creditor)]
        return (
            *figures(rows(debtor, "statement")[0], "charged"),
            *figures(plan, "billed", "paid"),
            *figures(calendars[0], "paid"),
            *figures(rows(creditor, "statement")[0], "claimed"),
            *figures(calendars[1], "received"),
        )

    cover(999, **giver)
    fines()
    [demand] = call()
    assert seen() == (400, 400, 0, 0, 300, 0)
    if giver:
        receive(demand, 28, 400)
    pay(may(28), SURETY01=400)
    assert seen() == (400, 400, 400, 400, 300, 300)


def test_a_withdrawn_call_is_neither_paid_nor_used_and_is_made_again_only_by_choice(centre):
    surety = cover(200)
    fines()
    [made] = call()
    pay(may(28), SURETY01=40)
    covers.withdraw_call(made, day=may(28), reference="Ошибка")
    [row] = rows(centre(), "calls")
    assert (row["state"], figures(row, "paid", "withdrawn", "unpaid")) == ("withdrawn", (40, 160, 0))
    assert rows(centre(), "covers")[0]["used_rub"] == "40.00"
    assert told("ATS") == [SPENT, NOT_SPENT]
    assert covers.call_covers(day=may(29)) == []
    [again] = covers.call_covers(day=may(29), chosen={surety.pk})
    assert (again.amount_rub, again.obligations.first().late_after) == (160, date(2025, 6, 16))


def test_a_bank_in_default_is_shown_and_called_only_if_it_is_ticked(centre):
    failed, sound = cover(999, bank="АО «Мираж»"), cover(150, "2", bank="Порука")
    fines()
    covers.record_default(call()[0], day=may(30))
    fines(due=date(2025, 6, 23))
    pay(JUNE_CALL)
    with on(JUNE_CALL):
        client = centre()
        form = client.get(page("call_covers"))
        assert "This bank defaulted on 30.05.2025" in words_of(form)
        assert fields_of(form)["covers"] == str(sound.pk)
        assert "No cover that is left" in client.post(page("call_covers"), fields_of(form) | {"covers": []}).text
        both = {"covers": [failed.pk, sound.pk]}
        assert "Мираж» 400.00 ₽" in words_of(client.post(page("call_covers"), fields_of(form) | both))
        preview = client.post(page("call_covers"), fields_of(form))
        assert "Порука 150.00 ₽" in words_of(preview) and Call.objects.count() == 1
        assert client.post(page("call_covers"), fields_of(preview)).status_code == 302
        assert "No cover that is left" in refusal(client, "call_covers", day=JUNE_CALL)
        post(client, "call_covers", day=JUNE_CALL, covers=[failed.pk])
    made = Call.objects.filter(day=JUNE_CALL).order_by("id").values_list("cover__number", "amount_rub")
    assert list(made) == [("2", 150), ("1", 250)]


@pytest.mark.parametrize(("day", "due"), [(may(27), may(28)), (date(2025, 6, 3), date(2025, 6, 3))])
def test_the_automatic_call_catches_up(day, due):
    cover(999)
    fines()
    pay(CALL_DAY)
    with on(day):
        work.call_covers_when_due()
        work.call_covers_when_due()
    assert list(Call.objects.values_list("month", "due", "amount_rub")) == [(Period(2025, 5), due, 400)]
    assert selectors.overdue_debtors(date.fromordinal(day.toordinal() + 1)) == set()


def test_the_automatic_call_leaves_alone_what_the_centre_left_out():
    cover(100), cover(100, "2", bank="Банк")
    fines()
    pay(CALL_DAY)
    covers.call_covers(day=CALL_DAY, chosen={Cover.objects.get(number="2").pk})
    with on(may(27)):
        work.call_covers_when_due()
    assert Call.objects.get().cover.number == "2"


def test_a_guarantee_is_spent_when_its_money_has_come():
    cover(400, bank="Банк")
    fines()
    [demand] = call()
    receive(demand, 23, 399)
    assert told("ATS") == []
    last = receive(demand, 27, 1)
    drain(Q(kind=COVER_NOTICES.name))
    assert [each.due for each in cover_notice_deadlines(Period(2025, 5), WorkingCalendar())] == [may(28)]
    decide("reverse_operation", operation=last)
    receive(demand, 29, 1)
    drain(Q(kind=COVER_NOTICES.name))
    assert [each for each in told("ATS") if each.startswith("Cover")] == [SPENT, NOT_SPENT, SPENT]
    assert list(Publication.objects.order_by("id").values_list("version", "current")) == [(1, False), (2, True)]


def test_cover_is_not_called_for_fines_that_no_session_tried_to_collect():
    cover(999)
    fines()
    letter = arrange(SELLER, "letter_of_credit", market="kommod")
    assert call() == []
    arranging.end_arrangement(letter, until=CALL_DAY)
    assert covers.call_covers(day=may(23)) == []
    pay(may(26))
    publish(claim(SELLER, BUYER, 7, kind="shortfall_fine", due=date(2025, 3, 21)), period=Period(2025, 2))
    assert [each.amount_rub for each in covers.call_covers(day=may(26))] == [400]


def test_wrong_cover_is_withdrawn_with_its_calls_and_entered_again(centre):
    wrong = cover(2000)
    fines()
    call()
    post(centre(), "withdraw_cover", wrong.pk, reason="Не тот поручитель")
    assert unpaid() == [(SELLER, BUYER, 300), (SELLER, BUYER2, 100)]
    assert told(SURETY)[-1] == "Cover 1 for SELLER01 is withdrawn. The reason: Не тот поручитель"
    assert "was withdrawn on" in refusal(centre(), "change_cover", wrong.pk, amount_rub=5)
    right = cover(2000, bank="Банк")
    post(centre(), "change_cover", right.pk, amount_rub=200)
    covers.call_covers(day=may(23))
    assert blocked() == [(300, 150), (100, 50)]
    assert "200.00 RUB is already called" in refusal(centre(), "change_cover", right.pk, amount_rub=199)


def test_a_default_is_taken_back_and_the_council_is_told_again(centre):
    cover(999, bank="Банк")
    fines()
    [demand] = call()
    assert page("withdraw_default", demand.pk) not in centre().get(page("call", demand.pk)).text
    post(centre(), "default", demand.pk, day=may(23))
    assert page("default", demand.pk) not in centre().get(page("call", demand.pk)).text
    post(centre(), "withdraw_default", demand.pk, reason="Срок не истёк")
    assert "takes back its notice" in told("COUNCIL")[-1]
    assert rows(centre(), "calls")[0]["state"] == "waiting"
    assert Obligation.objects.filter(kind="guarantee", open_rub__gt=0).count() == 2
