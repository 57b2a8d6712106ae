"""Each figure is the sum of what it opens, and nothing is billed twice."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import html

from portal.cash.work import tell_of_money_due
from settlement.clearing import selectors, services, sessions
from settlement.clearing.models import Obligation
from settlement.matrices.models import Reorganisation
from settlement.owed.discipline import Discipline
from settlement.rules.period import Period
from tests.centre.support import api, as_company, as_role, decide, figures, may, page, rows
from tests.clearing.cases import BUYER, BUYER2, DUE, SELLER, SELLER2, balances, claim, pay, publish, told
from tests.desk.support import on, read

pytestmark = pytest.mark.usefixtures("market")


def energy(debtor, rub, **terms):
    return claim(debtor, SELLER, rub, "day_ahead", "final", **terms)


def refuse(session, **order):
    decide("refuse_orders", session=session, orders=[session.payments.get(**order).number])


def charged(centre):
    """To the buyer on its statement, plan and Home, and then to the whole market."""
    buyer = as_company(BUYER)
    return (
        rows(buyer, "statement")[0]["charged_rub"],
        read(buyer, "cash:plan", period="2025-05")["totals"]["billed_rub"],
        read(buyer, "home:home")["months"][0]["pays_rub"],
        rows(centre(), "statement")[0]["charged_rub"],
        read(centre(), "home:home")["months"][0]["pays_rub"],
    )


def test_an_assignment_bills_nothing_new(centre):
    publish(claim(BUYER, SELLER, 100))
    made = services.assign(Obligation.objects.get(), day=DUE, creditor=SELLER2, amount_rub=Decimal(40), reference="1")
    assert set(charged(centre)) == {"100.00"}
    assert [rows(as_company(each), "statement")[0]["claimed_rub"] for each in (SELLER, SELLER2)] == ["60.00", "40.00"]
    decide("reverse_operation", operation=made)
    assert set(charged(centre)) == {"100.00"}
    assert rows(as_company(SELLER), "statement")[0]["claimed_rub"] == "100.00"


def test_a_refused_order_bills_nothing_new_and_shows_in_the_centres_own_account(centre):
    def own_row(session):
        [row] = rows(centre(), "accounts", session.pk, q="CFR")
        return figures(row, "opening", "paid", "received", "closing")

    publish(energy(BUYER, 100))
    first = sessions.pay(DUE, balances(BUYER001=100) | {"CFR": 500_00})[0]
    refuse(first, payer=BUYER)
    assert set(charged(centre)) == {"100.00"}
    assert figures(rows(as_company(SELLER), "statement")[0], "claimed", "is_owed") == (100, 0)
    assert figures(read(as_company(BUYER), "home:calendar", "2025-05")["totals"], "pays", "paid") == (100, 0)
    assert own_row(first) == (500, 100, 0, 400)
    assert sum(Decimal(row["closing_rub"]) for row in rows(centre(), "accounts", first.pk)) == 600

    second = pay(may(28), BUYER001=100)
    assert own_row(second) == (0, 0, 100, 100)
    refuse(second, payer=BUYER)
    assert own_row(second) == (0, 0, 0, 0)


def test_the_centre_is_not_out_of_pocket_when_both_legs_are_refused(centre):
    publish(energy(BUYER, 100))
    session = pay(BUYER001=100)
    refuse(session, payer=BUYER)
    refuse(session, payee=SELLER)
    assert figures(rows(centre(), "accounts", session.pk, q="CFR")[0], "paid", "closing") == (0, 0)


def linked_figures(client, address):
    """Each figure of a table's body or of a tile that is a link, with the totals of the list that it opens."""
    for link in html.fromstring(client.get(address).text).xpath(
        "//main//tbody//a | //main//a[contains(@class, 'tile')]"
    ):
        text = "".join((link.findtext("b") or link.text_content()).replace("₽", "").split())
        if "." in text and text.replace(".", "", 1).isdigit():
            totals = client.get(f"/api/v1{link.get('href')}").json().get("totals", {})
            yield Decimal(text), {Decimal(each or 0) for each in totals.values()}


def test_a_statements_figures_and_the_centres_tiles_are_the_totals_of_their_lists(centre):
    publish(energy(BUYER, 100), energy(BUYER2, 30), claim(SELLER, BUYER, 7, kind="shortfall_fine"))
    publish(energy(BUYER, 1000, due=date(2025, 4, 21)), period=Period(2025, 3))
    publish(claim(BUYER2, SELLER, 5, due=may(23)), period=Period(2025, 5), stage="advance")
    pay(absent=[SELLER], BUYER001=1060)
    services.pay_outside(day=may(22), payer=BUYER2, payee="CFR", amount_rub=Decimal(20), reference="1")
    with on(may(23)):
        seller = as_company(SELLER)
        assert figures(rows(seller, "statement")[1], "is_owed", "overdue_to_it", "held") == (130, 50, 80)
        tiles = dict(linked_figures(centre(), reverse("home:home")))
        assert set(tiles) >= {62, 57, 1080}
        for client in (seller, centre()):
            found = [*linked_figures(client, page("statement")), *tiles.items()]
            assert len(found) > 8 and [each for each in found if each[0] not in each[1]] == []
        assert {row["to_receive_rub"] for row in rows(as_company(BUYER2), "obligations", "2025-04")} == {None}


def test_a_company_that_merged_into_its_creditor_is_not_overdue_to_itself(centre):
    publish(claim(BUYER, SELLER, 100), claim(BUYER2, SELLER, 7))
    Reorganisation.objects.create(participant_id=BUYER, successor_id=SELLER, completed_on=may(24))
    assert [selectors.overdue_debtors(may(day)) for day in (23, 26)] == [{BUYER, BUYER2}, {BUYER2}]
    with on(may(26)):
        seller = as_company(SELLER)
        tell_of_money_due()
        assert told(SELLER) == ["7.00 RUB due to you has become overdue from: ООО «BUYER002»."]
        assert [row["participant"] for row in rows(as_role("council"), "debts")] == [BUYER2]
        assert figures(rows(seller, "statement")[0], "overdue", "overdue_to_it") == (0, 7)
        assert figures(seller.get(api("overdue")).json()["totals"], "owes", "is_owed") == (0, 7)
        assert figures(read(seller, "cash:counterparties")["totals"], "overdue_from_me", "overdue_to_me") == (0, 7)
        assert figures(read(seller, "cash:plan")["accounts"][0], "needed", "overdue") == (0, 0)
        assert [row["state"] for row in rows(seller, "obligations", "2025-04")] == ["merged", "overdue"]
        assert rows(centre(), "statement")[0]["overdue_rub"] == "7.00"
    pay(may(28))
    for day, overdue in ((23, 107), (26, 7), (29, 7)):
        seen = Discipline(may(day), monitored=True)
        assert {seen.overdue_rub, seen.trend[-1].overdue_rub, seen.in_all.unpaid_rub} == {overdue}
        assert sum(each.overdue_rub for each in seen.creditors) == overdue
