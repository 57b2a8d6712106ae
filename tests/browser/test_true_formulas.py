"""It corrects a month of the shared demo, so its name sorts after the tests that expect the demo as built."""

from playwright.sync_api import expect

from tests.browser.menu import follow

SOURCE = "Appendix 28.13, clause 1 <2025>"
LONG_WAIT = {"timeout": 120_000}


def test_a_typed_formula_is_tried_approved_and_explains_the_corrected_price(page_as):
    page = page_as("operator")
    follow(page, "Rules and parameters")
    page.get_by_role("link", name="Expected day-ahead profit").click()
    page.get_by_role("link", name="Replace the formula").click()
    month = page.get_by_label("Try it on").input_value()
    page.get_by_label("Formula", exact=True).fill("r11(day_ahead_factor × mean_price × utilisation × hour / 2)")
    page.get_by_label("In force from").fill(month)
    page.get_by_label("Source").fill(SOURCE)
    page.get_by_label("Mark").select_option("stated")
    page.get_by_role("button", name="See the effect").click()
    expect(page.get_by_text("Did you mean hours?")).to_be_visible()
    page.get_by_label("Formula", exact=True).fill("r11(day_ahead_factor × mean_price × utilisation × hours / 2)")
    page.get_by_role("button", name="See the effect").click()
    expect(page.locator("#draft mfrac")).to_be_visible()
    expect(page.get_by_text("Who would pay more or less")).to_be_visible()
    foretold = page.locator("tr", has_text="GZARYA01").locator("td").nth(2).inner_text()
    page.get_by_role("button", name="Send for approval").click()
    expect(page.get_by_text("approved by a second operator")).to_be_visible()

    second = page_as("operator2")
    second.goto(page.url)
    expect(second.locator("tr", has_text="GZARYA01")).to_contain_text(foretold)
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text("The edition is in force.")).to_be_visible()

    page.goto(f"/periods/{month}/board/final/calculate/")
    page.get_by_label("Reason").fill("The true formula")
    page.get_by_role("button", name="Calculate").click()
    page.wait_for_url("**/board/", **LONG_WAIT)
    second.goto(page.url)
    second.locator("section", has_text="Final settlement").get_by_role("link", name="Review").click()
    for step in ("Approve", "Publish"):
        second.get_by_role("link", name=step).click()
        second.get_by_role("button", name=step).click()
    expect(second.locator(".badge-published").first).to_be_visible(**LONG_WAIT)

    seller = page_as("seller")
    seller.goto(f"/periods/{month}/prices/")
    seller.locator("tr", has_text="GZARYA01").filter(has_text=foretold).locator("td.number a").first.click()
    step = seller.locator(".steps > li", has_text="Expected day-ahead profit")
    for words in (SOURCE, "from the regulation", "U × H / 2"):
        expect(step).to_contain_text(words)
