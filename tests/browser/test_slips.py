import pytest
from django.utils import timezone
from playwright.sync_api import expect

from portal.demo.stage import Demo


def open_new_request(page):
    page.goto("/lost-revenue/new/")
    page.fill("[name=period]", str(Demo(timezone.localdate()).closed_periods[0]))


def requests_of(page):
    return page.request.get("/api/v1/lost-revenue/").json()["count"]


def test_a_form_acts_for_its_company_whatever_another_tab_chose(page_as):
    page = page_as("holding")
    page.goto("/tokens/new/?company=TAIGAGEN")
    page.goto("/tokens/new/")
    page.context.new_page().goto("/?company=KEDRSBYT")
    page.get_by_label("Purpose").fill("Opened for the first")
    page.get_by_role("button", name="Make a token").click()
    expect(page.get_by_role("button", name="Make a token")).to_be_hidden()
    found = [page.request.get(f"/api/v1/tokens/?q=Opened&company={code}").json() for code in ("TAIGAGEN", "KEDRSBYT")]
    assert [each["count"] for each in found] == [1, 0]


def test_an_older_tab_of_a_draft_erases_no_newer_text(page_as):
    newer = page_as("seller")
    open_new_request(newer)
    newer.get_by_role("button", name="Continue").click()
    newer.wait_for_url("**/edit/")
    older = newer.context.new_page()
    older.goto(newer.url)
    newer.fill("[name=grounds]", "The newer text.")
    expect(newer.locator("[data-status]")).to_have_text("The draft is saved.")

    older.fill("[name=signatory]", "Typed in the older tab")
    expect(older.locator("[data-status]")).to_contain_text("it is now «The newer text.»")
    older.get_by_role("button", name="Save", exact=True).click()
    expect(older.get_by_role("alert").first).to_contain_text("changed meanwhile")
    older.get_by_role("button", name="Save", exact=True).click()
    expect(older.locator(".note-success")).to_have_text("The draft is saved.")
    newer.reload()
    expect(newer.locator("[name=grounds]")).to_have_value("The newer text.")
    expect(newer.locator("[name=signatory]")).to_have_value("Typed in the older tab")


@pytest.mark.parametrize("scripts", ["run", "fail to load"])
def test_a_double_click_makes_one_draft(page_as, scripts):
    page = page_as("seller")
    before, posts = requests_of(page), []
    if scripts != "run":
        page.route("**/portal.js", lambda route: route.fulfill(content_type="text/javascript"))

    def hold_the_answer(route):
        """Each post reaches the server, and the first answer is too slow to stop the second click."""
        if route.request.method != "POST":
            return route.continue_()
        posts.append((route, route.fetch(max_redirects=0)))
        return None

    open_new_request(page)
    page.route("**/lost-revenue/new/", hold_the_answer)
    page.get_by_role("button", name="Continue").evaluate(
        "button => { setTimeout(() => button.click(), 10); setTimeout(() => button.click(), 300); }"
    )
    expected = 1 if scripts == "run" else 2
    for waited in range(60):
        page.wait_for_timeout(500)
        if waited and len(posts) >= expected:
            break
    assert len(posts) == expected
    assert len({answer.headers["location"] for _, answer in posts}) == 1
    assert requests_of(page) == before + 1


def test_a_sign_in_that_lapsed_keeps_the_text(page_as, portal):
    page = page_as("operator")
    page.goto("/rules/parameters/shortfall_fine_rate/")
    page.get_by_label("Reason").fill("A long explanation, typed before lunch.")
    page.context.clear_cookies(name="sessionid")
    page.get_by_role("button", name="Save").click()
    page.fill("[name=username]", "operator")
    page.fill("[name=password]", portal.password)
    page.press("[name=password]", "Enter")
    expect(page.get_by_role("alert").first).to_contain_text("sign-in had lapsed")
    expect(page.get_by_label("Reason")).to_have_value("A long explanation, typed before lunch.")
