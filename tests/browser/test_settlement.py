import zipfile

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from tests.browser.menu import follow
from tests.support import sheet_rows


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value


def test_a_seller_downloads_its_registry_and_follows_an_amount_to_its_inputs(page_as):
    page = page_as("seller")
    expect(page.get_by_text("Next payments")).to_be_visible()
    follow(page, "Documents")
    registry = page.locator("li", has=page.get_by_title("KOMMOD_PART_REESTR_FACT_LIAB_GEN"))
    workbook = download(page, registry.get_by_role("link", name="xlsx"))
    assert sheet_rows(workbook.path().read_bytes())[0][0].startswith("ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ТРЕБОВАНИЙ")
    names = zipfile.ZipFile(download(page, page.get_by_role("link", name="Download all")).path()).namelist()
    assert {workbook.suggested_filename, f"{workbook.suggested_filename}.p7s"} <= set(names)

    registry.get_by_role("link", name="View").click()
    page.locator("tbody td.number a").first.click()
    expect(page.get_by_text("r2(volume × price)")).to_be_visible()
    page.get_by_role("link", name="How this price was calculated").click()
    page.locator("li", has_text="Mean day-ahead price").get_by_text("Input rows").click()
    expect(page.locator("table.hours")).to_be_visible()


def test_a_buyer_disputes_a_line_and_the_operator_answers(page_as):
    buyer = page_as("buyer", width=390)
    follow(buyer, "Capacity registries")
    buyer.locator("tbody td.number a").first.click()
    buyer.get_by_role("link", name="Dispute this amount").click()
    buyer.get_by_label("What is wrong").fill("<b>Too much</b>")
    buyer.get_by_role("button", name="Send").click()
    expect(buyer.get_by_text("<b>Too much</b>")).to_be_visible()

    operator = page_as("operator")
    operator.goto(buyer.url)
    operator.get_by_role("link", name="Answer a dispute").click()
    operator.get_by_label("rejected").check()
    operator.get_by_label("Answer").fill("The peak is as metered.")
    operator.get_by_role("button", name="Send").click()
    buyer.reload()
    expect(buyer.get_by_text("The peak is as metered.")).to_be_visible()


def test_a_second_operator_approves_and_publishes_the_waiting_correction(page_as):
    page = page_as("operator2")
    follow(page, "Period board")
    page.locator("section", has_text="Final settlement").get_by_role("link", name="Review").click()
    page.get_by_role("link", name="Approve").click()
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("link", name="Publish").click()
    page.get_by_role("button", name="Publish").click()
    expect(page.locator(".badge-published")).to_be_visible(timeout=120_000)


def test_the_clearing_centre_takes_its_xml(page_as):
    page = page_as("cfr")
    follow(page, "Documents")
    link = page.get_by_title("KOMMOD_CFR_REESTR_FACT_LIAB_XML")
    assert b'<package form="KOMMOD_CFR_REESTR_FACT_LIAB_XML"' in download(page, link).path().read_bytes()


def test_the_council_confirms_a_measure(page_as):
    page = page_as("council")
    follow(page, "Modernisation measures")
    page.get_by_role("link", name="Confirm", exact=True).first.click()
    page.get_by_label("Date of the decision").fill(str(timezone.localdate()))
    page.get_by_label("Body and number").fill("Правление, № 1")
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_text("The measure is confirmed.")).to_be_visible()


def test_the_language_follows_the_browser_and_the_switch(page_as):
    page = page_as("buyer", locale="ru-RU")
    expect(page.get_by_role("link", name="Главная")).to_be_visible()
    page.get_by_role("button", name="English").click()
    expect(page.get_by_role("link", name="Home")).to_be_visible()


@pytest.mark.parametrize("name", ["seller", "operator", "cfr", "council"])
def test_every_page_of_the_menu_opens_and_fits_a_phone(page_as, name):
    page = page_as(name, locale="ru-RU", width=390)
    for url in page.locator(".menu-links a").evaluate_all("links => links.map(link => link.pathname)"):
        assert page.goto(url).ok, url
        if url.startswith("/api/"):
            page.get_by_text("documents", exact=True).click()
            expect(page.get_by_text("/api/v1/documents/", exact=True)).to_be_visible()
        else:
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, url


def test_a_phone_shows_a_registrys_amounts_without_scrolling_sideways(page_as):
    page = page_as("buyer", width=390)
    follow(page, "Capacity registries")
    amount = page.locator("tbody td.number a").first.bounding_box()
    assert amount["x"] + amount["width"] <= 390


def test_a_distant_month_is_typed_into_the_period_switch(page_as):
    page = page_as("operator")
    follow(page, "Period board")
    switch = page.get_by_role("navigation", name="Period")
    switch.locator("summary").click()
    switch.get_by_label("Month", exact=True).fill("2019-03")
    switch.get_by_role("button", name="Show").click()
    expect(switch.locator("summary")).to_have_text("March 2019")
