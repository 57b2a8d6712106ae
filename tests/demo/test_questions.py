"""Menus, homes, the month, search and the Council's report, in the demo market."""

import re
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portal.accounts.models import User
from portal.kit import navigation
from registries.models import Document
from settlement.capacity.models import Line
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Run
from tests.desk.support import read
from tests.support import body_of, orem, pdf_text


def links(page, start, end):
    return re.findall(r'href="([^"]+)"', page[page.index(start) :].partition(end)[0])


def offered(client):
    menu = links(client.get("/").text, 'class="menu-links"', "</nav>")
    hubs = [address for address in menu if address.startswith("/sections/")]
    return menu, [address for hub in hubs for address in links(client.get(hub).text, 'class="hub"', "</main>")]


@pytest.mark.parametrize("name", ["seller", "operator", "cfr", "council"])
def test_a_menu_has_ten_items_at_most_and_leads_to_every_page_of_the_role(as_user, name):
    menu, in_hubs = offered(as_user(name))
    pages = [address for address in menu + in_hubs if not address.startswith("/sections/")]
    assert len(menu) <= 10
    assert len(pages) == len(set(pages)) == len(navigation._entries_of(User.objects.get(username=name).role))


def test_a_company_is_not_offered_pages_that_can_hold_nothing_of_its_own(as_user):
    assert not [address for address in offered(as_user("buyer"))[1] if "forecast" in address or "prices" in address]
    assert not [address for address in offered(as_user("outsider"))[0] if "bridge" in address]


def test_breadcrumbs_lead_back_through_the_hub(as_user):
    line = Line.objects.filter(run__state="published", buyer="LUCHSBYT").first()
    page = as_user("buyer").get(reverse("capacity:line", args=[line.pk])).text
    registry = f"/periods/{line.run.period}/capacity/?run={line.run_id}"
    assert links(page, 'class="breadcrumbs"', "</nav>") == ["/", "/sections/registries/", registry]


def test_the_operators_home_names_what_holds_each_publication(as_user):
    own, second = (as_user(name).get("/").text for name in ("operator", "operator2"))
    assert "A second operator must approve it." in own
    assert "Review and approve it." in second
    assert "Capacity volumes" in own


def test_the_bridge_starts_and_ends_at_the_registries(demo, as_user):
    period = demo.closed_periods[-1]
    for name, whose in (("buyer", {"buyer": "LUCHSBYT"}), ("seller", {"charge__seller": "ZARYAGEN"})):
        finals = Line.objects.filter(run__state="published", charge__kind="final", **whose)
        totals = {key: Decimal(value) for key, value in read(as_user(name), "month:bridge", period)["totals"].items()}
        for key, month in (("before_rub", period - 1), ("after_rub", period)):
            assert totals[key] == sum(line.gross_rub for line in finals.filter(run__period=month))
        assert (
            totals["before_rub"] + totals["price_rub"] + totals["volume_rub"] + totals["other_rub"]
            == totals["after_rub"]
        )
    assert read(as_user("buyer"), "month:bridge", demo.open_period)["totals"]["after_rub"] is None


def test_the_month_says_what_is_left_and_what_is_new_since_the_last_visit(demo, as_user):
    buyer, draft = as_user("buyer"), Run.objects.get(state="draft", stage="final")
    checks = {each["key"]: each["done"] for each in read(buyer, "month:checklist", draft.period)["checks"]}
    assert (checks["final"], checks["disputes"]) == (True, False)
    assert not read(buyer, "month:checklist", demo.open_period)["done"]

    def has_news():
        return "since your last visit" in buyer.get(reverse("month:checklist", args=[draft.period])).text

    assert not has_news()
    orem("settle", draft.period, "--stage", "final", "--publish")
    assert [has_news(), has_news()] == [True, False]


def test_search_finds_ones_own_and_nobody_elses(as_user):
    def found(name, text):
        return {(row["kind"], row["title"]) for row in read(as_user(name), "search:search", q=text)["results"]}

    assert ("company", "ПАО «Демо-генерация Заря»") in found("buyer", "заря")
    assert ("gtp", "PLUCHSB1") in found("buyer", "pluchsb1")
    assert found("buyer", "KOMMOD-GZARYA01") == {("contract", "KOMMOD-GZARYA01-LUCHSBYT")}
    assert {kind for kind, _ in found("buyer", "LUCHSBYT_KOMMOD")} == {"document"}
    for text in ("заря", "PLUCHSB1", "KOMMOD", "LUCHSBYT"):
        assert found("outsider", text) == set()
    for name in ("buyer", "operator", "cfr", "council"):
        for row in read(as_user(name), "search:search", q="LUCHSB")["results"][::7]:
            assert as_user(name).get(row["page_url"]).status_code == 200, (name, row)


def test_the_councils_signed_report_has_the_pages_figures(demo, as_user):
    council, period = as_user("council"), demo.closed_periods[-1]
    figures = read(council, "council:discipline", as_of=period.last_day)
    assert council.post(reverse("api:council:report"), {"period": demo.today}).status_code == 400
    assert council.post(reverse("api:council:report"), {"period": period}).status_code == 200
    drain()
    feed = read(council, "documents:list", form="SR_PAYMENT_DISCIPLINE", current="true")["results"]
    (pdf,) = [row for row in feed if row["file_name"].endswith("_v2.pdf")]
    printed = "".join(pdf_text(body_of(council.get(pdf["download_url"]))).split())
    for figure in (figures["overdue_rub"], figures["in_all"]["billed_rub"], figures["debtors"][0]["overdue_rub"]):
        assert figure.replace(".", ",") in printed
    assert "Версия2,заменяетверсию1" in printed
    assert set(Document.objects.filter(form=pdf["form"]).values_list("recipient", flat=True)) == {"COUNCIL", "CFR"}


def test_no_internal_key_reaches_a_participants_lists(demo, as_user):
    buyer = as_user("buyer")
    for page in (f"/periods/{demo.closed_periods[-1]}/obligations/?market=day_ahead", "/counterparties/CFR/"):
        text = buyer.get(page).text
        assert "РСВ-КП-001" in text
        assert "main/day_ahead" not in text


def test_a_month_is_typed_as_in_a_file_and_an_unknown_api_address_is_json(as_user):
    buyer = as_user("buyer")
    jump = {"path": "/calendar/2025-01/", "month": "март 2024"}
    assert buyer.get(reverse("home:go_to_month"), jump).url == "/calendar/2024-03/"
    unknown = buyer.post("/api/v1/nothing/")
    assert (unknown.status_code, unknown.json()["errors"][0]["field"]) == (404, "")


def test_the_bridge_asks_the_same_queries_however_many_lines_it_has(demo, as_user):
    def queries():
        with CaptureQueriesContext(connection) as asked:
            count = seller.get(address).context["page"].paginator.count
        return count, len(asked)

    seller, address = as_user("seller"), reverse("month:bridge", args=[demo.closed_periods[-1]])
    seller.get(address)
    many_lines, for_many = queries()
    Line.objects.exclude(buyer="LUCHSBYT").delete()
    few_lines, for_few = queries()
    assert few_lines < many_lines
    assert for_few == for_many
