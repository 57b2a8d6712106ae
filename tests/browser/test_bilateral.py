from django.utils import timezone
from playwright.sync_api import expect

from settlement.rules.period import Period
from tests.browser.menu import follow


def open_application(page, number):
    page.goto("/")
    page.get_by_role("link", name="Bilateral applications awaiting you").click()
    page.get_by_role("row", name=number).get_by_role("link").click()


def take_step(page, name):
    page.get_by_role("link", name=name).click()
    page.get_by_role("button", name=name).click()


def test_a_two_station_contract_is_applied_for_confirmed_and_registered(page_as):
    today, seller = timezone.localdate(), page_as("seller")
    follow(seller, "Bilateral contracts")
    seller.get_by_role("link", name="Apply for a contract").click()
    for label, value in {
        "Contract number": "DD-777",
        "Signed on": today,
        "First month of supply": Period.of(today) + 2,
        "Last month of supply": Period.of(today) + 3,
        "Priority": 1,
    }.items():
        seller.get_by_label(label, exact=True).first.fill(str(value))
    seller.get_by_label("Buyer ГТП", exact=True).select_option("PLUCHNCZ")
    terms = seller.get_by_role("group", name="Stations, limits and prices")
    terms.get_by_role("button", name="Add a row").click()
    for row, (station, limit, price) in enumerate([("SZARNCZ1", "1 200,5", "2400"), ("SZARNCZ2", "800", "3300")]):
        terms.get_by_label("Station or import ГТП").nth(row).select_option(station)
        for label, value in (("Limit a month", limit), ("Price", price)):
            terms.get_by_label(label).nth(row).fill(value)
    seller.get_by_label("The contract follows standard form").check()
    seller.get_by_role("button", name="Send to the other party").click()

    expect(seller.get_by_text("Another contract has priority 1 on SZARNCZ1")).to_be_visible()
    expect(terms.get_by_text("the price 3300 is above the cap of 3200.00").first).to_be_visible()
    seller.get_by_label("Priority", exact=True).fill("77")
    terms.get_by_label("Price").nth(1).fill("2600")
    seller.get_by_role("button", name="Send to the other party").click()
    expect(seller.get_by_text("awaiting the other party")).to_be_visible()

    buyer = page_as("buyer", width=390)
    open_application(buyer, "DD-777")
    take_step(buyer, "Confirm the application")
    operator = page_as("operator")
    open_application(operator, "DD-777")
    take_step(operator, "Register the application")

    seller.reload()
    seller.get_by_role("link", name="Bilateral contract", exact=True).click()
    expect(seller.get_by_role("row", name="SZARNCZ1").filter(has_text="1 200.500")).to_have_count(2)
    expect(seller.get_by_role("row", name="SZARNCZ2").filter(has_text="2 600.00")).to_have_count(2)
