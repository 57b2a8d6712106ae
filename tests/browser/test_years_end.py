"""A year's end without the admin, on a market of its own: 100 MW sold to three buyers until December."""

from datetime import date

import pytest
from playwright.sync_api import expect

from settlement.capacity.models import Line
from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain
from settlement.runs.selectors import has_current_inputs, published_run
from tests.browser.menu import follow
from tests.register.conftest import BUYERS, SUPPLY, on
from tests.support import load_example, make_user, orem

DECEMBER, JANUARY = Period(2025, 12), Period(2026, 1)
OLD_UNIT = {"gtp": "GSTARAYA", "mechanism": "kom"}


@pytest.fixture
def market(monkeypatch, transactional_db):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright's event loop runs in this thread
    load_example("changes")
    unit = {
        "code": "GSTARAYA",
        "participant": "SEVERGEN",
        "kind": "generation",
        "zone": 1,
        "region": 76,
        "installed_mw": 50,
    }
    months = [supply | {"period": period} for supply in (SUPPLY, OLD_UNIT) for period in (DECEMBER, JANUARY)]
    load_rows(
        {
            "gtps": [unit],
            "supplies": [
                SUPPLY | {"ends": DECEMBER},
                OLD_UNIT | {"starts": "2025-01", "ends": "2026-12", "installed_mw": 50},
            ],
            "contracts": [
                OLD_UNIT | {"number": f"OLD-{code}", "signed_on": "2024-12-01", "buyer": code} for code in BUYERS
            ],
            "capacity_prices": [month | {"price": 100_000} for month in months],
            "capacity_volumes": [month | {"obligation_mw": 50, "limit_mw": 50} for month in months],
            "peaks": [
                {"period": period, "gtp": f"P000000{n}", "planned_mw": 10}
                for period in (DECEMBER, JANUARY)
                for n in (1, 2, 3)
            ],
        }
    )
    with on(DECEMBER.day(8)):
        orem("settle", DECEMBER, "--stage", "advance", "--publish")
    with on(date(2026, 1, 5)):
        yield


@pytest.fixture
def operators(market, browser, live_server, client):
    pages = []
    for name in ("first", "second"):
        client.cookies.clear()
        client.force_login(make_user(name, "operator"))
        context = browser.new_context(base_url=live_server.url, locale="en-GB")
        context.add_cookies(
            [{"name": key, "value": each.value, "url": live_server.url} for key, each in client.cookies.items()]
        )
        pages.append(context.new_page())
    return pages


def fill(page, **values):
    for name, value in values.items():
        field = page.locator(f"main [name={name.replace('__', '-')}]").first
        field.select_option(value) if field.evaluate("field => field.tagName") == "SELECT" else field.fill(value)


def preview_and_confirm(page, shown):
    page.get_by_role("button", name="Show what will follow").click()
    expect(page.get_by_role("status")).to_contain_text(shown)
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".note-success")).to_be_visible()


def open_list(page, query=""):
    follow(page, "All contracts")
    if query:
        page.locator("main").get_by_label("Search").fill(query)
        page.get_by_role("button", name="Show").click()


def test_staff_get_past_new_year_without_the_admin(operators):
    page, second = operators
    page.goto("/")
    open_list(page)
    page.get_by_role("link", name="Add a supply").click()
    fill(page, gtp="GNOVAYA1", mechanism="kommod", starts="03.2026", ends="2042-02", installed_mw="60,5")
    fill(page, participant="SEVERGEN", zone="1", region="76", selection_year="2021", fuel="gas")
    fill(page, capex_rub="700 000 000", day_ahead_factor="0,04", utilisation="0,6")
    fill(page, measures__code="M1", measures__main="yes", measures__category="1", measures__typical_cost_rub="1000")
    preview_and_confirm(page, "KOMMOD-GNOVAYA1-SBYT0003-2026")
    expect(page.locator("section", has_text="What the run of March 2026 still needs")).to_contain_text("GNOVAYA1")

    open_list(page)
    page.get_by_role("link", name="Renew supplies").click()
    fill(page, pattern="26/{n}")
    preview_and_confirm(page, "January 2026 – December 2026")

    open_list(page, "26/2")
    page.get_by_role("link", name="26/2").click()
    page.get_by_role("link", name="Correct the number or date").click()
    fill(page, number="26/2-А", reason="A letter was left out")
    preview_and_confirm(page, "26/2-А")
    expect(page.get_by_role("row", name="A letter was left out")).to_contain_text("first")
    page.get_by_role("link", name="Attach a scan").click()
    page.get_by_label("Scan", exact=True).set_input_files(
        {"name": "26-2.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7"}
    )
    page.get_by_role("button", name="Attach").click()
    expect(page.get_by_role("link", name="26-2.pdf")).to_be_visible()

    open_list(page, "OLD-")
    page.get_by_label("All on this page").check()
    page.get_by_role("button", name="End the supply").click()
    preview_and_confirm(page, "January 2025 – December 2025")

    page.goto(f"/periods/{JANUARY}/board/")
    advances = page.locator("section", has=page.get_by_role("heading", name="Advances", exact=True))
    advances.get_by_role("link", name="Calculate").click()
    page.get_by_role("button", name="Calculate").click()
    page.wait_for_url("**/jobs/**")
    drain()
    second.goto(f"/periods/{JANUARY}/board/")
    second.get_by_role("link", name="Review").click()
    for step in ("Approve", "Publish"):
        second.get_by_role("link", name=step).click()
        second.get_by_role("button", name=step).click()
    second.wait_for_url("**/jobs/**")
    drain()

    lines = Line.objects.filter(run=published_run(JANUARY, "advance"))
    assert set(lines.values_list("contract", flat=True)) == {"26/1", "26/2-А", "26/3"}
    assert has_current_inputs(published_run(DECEMBER, "advance"))
