"""What was typed stays where it was typed."""

from playwright.sync_api import expect


def assert_handed_back(page, name, typed, message):
    field = page.locator(f"main [name={name}]")
    expect(field).to_be_focused()
    expect(field).to_have_value(typed)
    expect(field).to_have_accessible_description(message)
    expect(page.locator(".mistyped")).to_be_in_viewport(ratio=1)


def test_a_bad_month_or_date_has_its_message_at_its_field(page_as):
    page = page_as("council", width=390)
    page.goto("/discipline/")
    page.fill("[name=as_of]", "2150-01-01")
    page.press("[name=as_of]", "Enter")
    assert_handed_back(page, "as_of", "2150-01-01", "Choose today or an earlier day.")

    page.goto("/calendar/2026-03/")
    page.click(".period summary")
    page.fill("[name=month]", "декабрь")
    page.press("[name=month]", "Enter")
    assert_handed_back(page, "month", "декабрь", "Enter a period such as 2024-03.")
    expect(page.locator(".period summary")).to_have_text("March 2026")


def test_searching_a_disputes_lines_keeps_the_ticks_and_the_text(page_as):
    page = page_as("buyer")
    page.goto("/disputes/")
    page.get_by_role("link", name="Dispute several amounts").click()
    boxes = page.locator("[name=lines]")
    count, first = boxes.count(), boxes.first.get_attribute("value")
    boxes.first.check()
    page.fill("[name=objection]", "The peak is wrong")
    for sought, found in (("nothing", 1), ("", count)):
        page.fill("#search [name=q]", sought)
        page.press("#search [name=q]", "Enter")
        expect(boxes).to_have_count(found)
    page.locator("#id_lines label").last.click()
    expect(page.locator("[name=lines]:checked")).to_have_count(2)
    expect(page.locator(f"[name=lines][value='{first}']")).to_be_checked()
    expect(page.locator("[name=objection]")).to_have_value("The peak is wrong")
