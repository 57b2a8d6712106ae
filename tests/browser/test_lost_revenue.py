import re
from datetime import datetime
from zipfile import ZipFile

from django.utils import timezone
from playwright.sync_api import expect

from portal.demo.stage import Demo
from tests.browser.menu import follow
from tests.lost_revenue.outage import hours_between, pasted
from tests.support import sheet_rows

WORKER_MS = 120_000


def paste(page, name, text):
    """All at once, as the clipboard does."""
    script = "(field, text) => { field.value = text; field.dispatchEvent(new Event('input', { bubbles: true })); }"
    page.locator(f"[name={name}]").evaluate(script, text)


def take_step(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    page.get_by_role("button", name=name).click()


def test_from_a_new_request_to_the_downloaded_report(page_as):
    period = Demo(timezone.localdate()).closed_periods[-1]
    day = f"{period.day(13):%d/%m/%y}"
    page = page_as("seller")
    follow(page, "Lost revenue")
    page.get_by_role("link", name="New request").click()
    page.select_option("[name=gtp]", "GZARYA01")
    page.fill("[name=period]", str(period))
    page.get_by_role("button", name="Continue").click()

    inn = page.input_value("[name=inn]")
    page.fill("[name=grounds]", "Срыв графика ремонта подрядчиком.")
    page.fill("[name=inn]", "1234567890")
    expect(page.locator("[data-messages=inn]")).to_contain_text("check digit")
    grid = page.locator("[data-grid=lost_revenue_hours]")
    grid.locator("summary").click()
    grid.get_by_label(f"{day} 08-09").hover()
    page.mouse.down()
    grid.get_by_label(f"{day} 10-11").hover()
    page.mouse.up()
    for key in ("ArrowRight",) * 4 + ("Space",):
        page.keyboard.press(key)
    expect(page.locator("[name=lost_revenue_hours]")).to_have_value(f"{day} с 08-09 по 10-11, 12-13")
    page.fill("[name=same_kwh]", "230000")
    page.get_by_role("button", name="Add the chosen hours").click()
    expect(page.locator("[data-messages=plan]")).to_contain_text("installed 215 MW is capped at it. Such hours: 4")

    page.reload()  # nothing was saved by hand
    expect(page.locator("[name=inn]")).to_have_value("1234567890")
    expect(grid.locator("[aria-selected=true]")).to_have_count(4)
    with page.expect_navigation():
        page.set_input_files("[name=signed_letter]", {"name": "letter.pdf", "mimeType": "", "buffer": b"%PDF-1.7"})
    expect(page.get_by_role("link", name="letter.pdf")).to_be_visible()
    page.fill("[name=inn]", inn)
    page.get_by_role("button", name="Check and estimate").click()
    expect(page.locator(".chart rect")).to_have_count(4)
    preliminary = page.locator(".amounts dd").inner_text()
    take_step(page, "Submit to the operator")
    expect(page.locator(".badge-submitted")).to_be_visible()

    desk = page_as("operator")
    desk.goto(page.url)
    desk.get_by_role("link", name="Record the signed contract").click()
    desk.fill("[name=number]", "УВ-2")
    desk.fill("[name=reports_due]", str(timezone.localdate()))
    desk.get_by_role("button", name="Record the signed contract").click()
    take_step(desk, "Calculate")
    expect(desk.locator(".badge-calculated")).to_be_visible(timeout=WORKER_MS)
    take_step(desk, "Deliver the reports")
    expect(desk.locator(".badge-delivered")).to_be_visible()

    page.reload()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all, with signatures").click()
    with ZipFile(download.value.path()) as archive:
        name = next(name for name in archive.namelist() if re.search(r"_6_.*\.xlsx$", name))
        total = next(row[-1] for row in sheet_rows(archive.read(name)) if str(row[0]).startswith("Итого"))
        assert archive.read(name.replace(".xlsx", ".pdf")).startswith(b"%PDF")
    assert f"{total:.2f}" == "".join(preliminary.split())
    page.get_by_role("link", name="The estimate by the hour").click()
    page.get_by_role("link", name="12-13").click()
    expect(page.locator(".steps")).to_contain_text("min(230.000, 215)")


def test_from_the_pasted_plan_of_a_long_outage_to_the_downloaded_zip(page_as):
    first, _, last = months = Demo(timezone.localdate()).closed_periods
    hours = hours_between(datetime(first.year, first.month, 20), datetime(last.year, last.month, 10, 23))
    units = {"GZARYA01": (210_000, "214 215"), "GZARYA02": (106_000, "109 110")}
    page = page_as("seller")
    follow(page, "Lost revenue")
    page.get_by_role("link", name="New case").click()
    page.get_by_label("Grounds for the request").fill("Подрядчик сорвал ремонт общего трансформатора.")
    page.get_by_role("button", name="Continue").click()

    plan = pasted({(gtp, hour): kwh for gtp, (kwh, _) in units.items() for hour in hours})
    paste(page, "plan", plan.replace("GZARYA02", "GTAIGA01"))
    expect(page.locator("[data-messages=plan]")).to_contain_text("GTAIGA01 is not one of your", timeout=WORKER_MS)
    paste(page, "plan", plan)
    expect(page.locator("[data-messages=plan]")).to_be_empty(timeout=WORKER_MS)
    page.get_by_label("8. Lost capacity revenue").select_option(label="calculate")
    paste(page, "capacity", "\n".join(f"{month} {gtp} {mw}" for month in months for gtp, (_, mw) in units.items()))
    with page.expect_navigation():
        page.set_input_files("[name=certified_copy]", {"name": "copy.pdf", "mimeType": "", "buffer": b"%PDF-1.7"})
    page.get_by_role("button", name="Check and estimate").click()
    expect(page.locator("tbody tr")).to_have_count(6, timeout=WORKER_MS)
    preliminary = "".join(page.locator("tfoot td").last.inner_text().split())
    take_step(page, "Submit to the operator")
    expect(page.locator("tbody .badge-submitted")).to_have_count(6, timeout=WORKER_MS)

    desk = page_as("operator")
    desk.goto(page.url)
    desk.get_by_role("link", name="Record the signed contract").click()
    desk.fill("[name=number]", "УВ-3")
    desk.get_by_role("button", name="Record the signed contract").click()
    take_step(desk, "Calculate")
    expect(desk.locator("tbody .badge-calculated")).to_have_count(6, timeout=WORKER_MS)
    take_step(desk, "Deliver the reports")
    expect(desk.locator("tbody .badge-delivered")).to_have_count(6, timeout=WORKER_MS)

    page.reload()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all, with signatures").click()
    with ZipFile(download.value.path()) as archive:
        names = archive.namelist()
        (summary,) = (name for name in names if re.search(r"SUMMARY.*\.xlsx$", name))
        total = next(row[-1] for row in sheet_rows(archive.read(summary)) if row[0] == "Итого")
    assert f"{total:.2f}" == preliminary
    assert len({name.partition("/")[0] for name in names if "/" in name}) == 6
    assert all(f"{name}.p7s" in names for name in names if not name.endswith(".p7s"))
