"""Pages that show one sum agree, and a form acts once."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import html

from settlement.capacity.models import Line
from settlement.runs.models import Dispute
from tests.desk.support import by_date, client_of, on, read, subscribed_events
from tests.forms import fields_of, words_of
from tests.runs.support import APRIL, MARCH, SUPPLY, draft, load, publish
from tests.support import load_example, make_user


@pytest.fixture(autouse=True)
def example(db):
    load_example("changes")


def test_a_holding_in_arrears_has_the_same_sums_on_home_and_in_the_calendar():
    for day, period in ((date(2025, 3, 5), MARCH), (date(2025, 4, 5), APRIL)):
        with on(day):
            publish(period, "advance")
    with on(date(2025, 4, 10)):
        holding = client_of(make_user("holding", companies=["SBYT0001", "SBYT0002"]))
        home = read(holding, "home:home")
        months = [read(holding, "home:calendar", month) for month in (MARCH, APRIL)]
        events = [row for month in months for row in month["results"]]
        assert by_date(events, "day", "pays_rub") == by_date(home["payments"], "due", "pays_rub")
        assert by_date(list(subscribed_events(holding, APRIL)), "day", "pays") == by_date(events, "day", "pays_rub")
        assert months[1]["totals"]["pays_rub"] == "9600000.00"
        assert by_date(events, "day", "arrears_rub") == {"2025-04-14": 9_600_000}
        assert sum(Decimal(account["needed_rub"]) for account in home["accounts"]) == 9_600_000 + 4_800_000
        assert read(holding, "home:calendar", APRIL, company="SBYT0002")["totals"]["pays_rub"] == "3600000.00"
        assert "Энергосбыт 2" in words_of(holding.get(reverse("home:calendar", args=[APRIL])))


@pytest.mark.parametrize(("cause", "amount"), [("price", "72 000.00"), ("volume", "1 200 000.00")])
def test_a_phone_shows_the_amount_of_the_cause_that_was_tapped(cause, amount):
    peaks = {"P0000001": 60, "P0000002": 20}
    load(
        capacity_prices=[{"period": APRIL, **SUPPLY, "price": 101_000}],
        peaks=[{"period": APRIL, "gtp": gtp, "actual_mw": mw} for gtp, mw in peaks.items()],
    )
    publish(MARCH, "final")
    publish(APRIL, "final")
    buyer = client_of(make_user("buyer", companies=["SBYT0001"]))
    page = html.fromstring(buyer.get(reverse("month:bridge", args=[APRIL]), {"cause": cause}).text)
    on_a_phone = page.xpath("//tbody//td[contains(@class, 'number') and not(contains(@class, 'minor'))]")
    assert [" ".join(cell.text_content().split()) for cell in on_a_phone] == [amount]


def test_approving_a_correction_shows_how_far_it_moves_the_totals(operator):
    def approval():
        return words_of(client_of(operator).get(reverse("runs:approve", args=[draft(MARCH, "final").pk])))

    assert "against version" not in approval()
    publish(MARCH, "final")
    load(capacity_prices=[{"period": MARCH, **SUPPLY, "price": 101_000}])
    assert "(+120 000.00 against version 1)" in approval()  # 100 MW, dearer by 1000, with VAT


def test_an_amount_typed_with_its_unit_is_told_how_to_write_it():
    line = Line.objects.get(run=publish(MARCH, "final"), buyer="SBYT0001")
    buyer = client_of(make_user("buyer", companies=["SBYT0001"]))
    typed = {"objection": "Пик завышен", "claimed_rub": "1 200,50 руб."}
    assert "such as 1234.56" in words_of(buyer.post(reverse("capacity:dispute_line", args=[line.pk]), typed))


def test_a_double_click_posts_one_reply_and_nobody_answers_an_unread_one(operator):
    line = Line.objects.get(run=publish(MARCH, "final"), buyer="SBYT0001")
    buyer, desk = client_of(make_user("buyer", companies=["SBYT0001"])), client_of(operator)
    buyer.post(reverse("capacity:dispute_line", args=[line.pk]), {"objection": "Пик завышен"})
    dispute = Dispute.objects.get()
    answer, reply = (reverse(f"disputes:{route}", args=[dispute.pk]) for route in ("answer", "reply"))
    seen = fields_of(desk.get(answer))
    typed = fields_of(buyer.get(reply)) | {"text": "Вот акт"}
    assert [buyer.post(reply, typed).status_code for _ in range(2)] == [302, 302]
    assert dispute.replies.count() == 1
    refused = desk.post(answer, seen | {"decision": "rejected", "answer": "Нет доказательств"})
    assert "Вот акт" in words_of(refused) and fields_of(refused)["answer"].strip() == "Нет доказательств"
    assert Dispute.objects.get().state == "open"
