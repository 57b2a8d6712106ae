"""What every page does for its reader: Home's list, the menu's month, headings, bad filters and forms of address."""

import re
from datetime import timedelta
from unittest.mock import patch
from urllib.parse import parse_qs, urlencode

import pytest
from django.urls import reverse
from django.utils import timezone
from lxml import html

from portal.identity.models import User
from portal.kit.listing import Listing
from registries.delivery.models import Delivery
from settlement.capacity.models import Charge, KommodMeasure
from settlement.runs.models import Dispute
from tests.demo.walking import visits
from tests.desk.support import read
from tests.transactions import rolled_back

SPOKEN_TO_A_PARTY = re.compile(
    r"(?i)top up your|your (?:trading )?account|(?:overdue|overpaid|paid) (?:from|to|by) you\b"
)


@pytest.fixture(scope="module")
def pages(demo_market, django_db_blocker):
    """Each page but the forms that change something, once for each role."""
    with django_db_blocker.unblock(), rolled_back():
        yield [visit for visit in visits(demo_market) if not visit.is_action]


def test_home_lists_what_waits_with_the_most_urgent_first(demo, as_user):
    def waiting(name):
        rows = html.fromstring(as_user(name).get("/").text).xpath("//ol[@class='waiting']/li/a")
        assert [row.findtext("span") for row in rows] == [
            tile["title"] for tile in read(as_user(name), "home:home")["tiles"]
        ]
        return [(row.findtext("span"), row.findtext("b"), set(row.classes)) for row in rows]

    for name in ("seller", "buyer", "holding", "operator", "cfr", "council"):
        rows = waiting(name)
        turns = ["urgent" in classes for *_, classes in rows]
        assert rows and turns == sorted(turns, reverse=True)
        assert not {"0", "0.00 ₽"} & {value for _, value, _ in rows}
    assert waiting("outsider") == []

    assert waiting("council")[0][0] == "Lists to publish" and "late" in waiting("council")[0][2]
    assert waiting("operator")[0][0] == "Runs to approve or publish"
    unanswered = Dispute.objects.filter(state="open")
    unanswered.update(answer_by=demo.today + timedelta(days=99))
    assert [title for title, _, classes in waiting("operator") if "urgent" in classes][-1].startswith("Disputes")
    unanswered.update(answer_by=demo.today - timedelta(days=99))
    assert waiting("operator")[0] == (
        "Disputes awaiting an answer",
        str(unanswered.count()),
        {"tile", "urgent", "late"},
    )


def test_a_count_on_home_opens_only_the_rows_that_it_counts(demo, as_user):
    operator, letter = as_user("operator"), {"user": demo.user("buyer"), "kind": "password", "state": "failed"}
    old, _new = (Delivery.objects.create(**letter) for _ in range(2))
    Delivery.objects.filter(pk=old.pk).update(created_at=timezone.now() - timedelta(days=99))
    [tile] = [each for each in read(operator, "home:home")["tiles"] if each["title"] == "E-mail not sent"]
    assert int(tile["value"]) == operator.get(f"/api/v1{tile['url']}").json()["count"] == 1


@pytest.mark.parametrize(
    ("name", "title", "full"),
    [("buyer", "Why the amount changed", "waterfall"), ("cfr", "Lists of participants", "badge-sent")],
)
def test_the_menu_opens_a_month_that_has_something(demo, as_user, name, title, full):
    client = as_user(name)
    for month in (demo.open_period + 3, demo.closed_periods[0] - 9):
        [url] = html.fromstring(client.get(reverse("home:calendar", args=[month])).text).xpath(
            f"//nav//a[.='{title}']/@href"
        )
        assert full in client.get(url).text


def test_the_menu_keeps_the_month_in_view_if_that_has_something(demo, as_user):
    month = demo.closed_periods[1]
    assert reverse("month:bridge", args=[month]) in as_user("buyer").get(reverse("home:calendar", args=[month])).text


def test_a_read_only_operator_is_not_offered_the_upload(as_user):
    upload = f'href="{reverse("intake:send")}"'
    assert upload in as_user("operator").get("/").text
    User.objects.filter(username="operator").update(read_only=True)
    assert upload not in as_user("operator").get("/").text


def test_only_a_lists_own_table_has_headings_that_sort(pages):
    sorting = {str(visit): len(visit.main.xpath(".//thead[.//a[contains(@href, 'sort=')]]")) for visit in pages}
    assert [str(visit) for visit in pages if sorting[str(visit)] > issubclass(visit.endpoint, Listing)] == []
    assert sum(sorting.values()) > 50


def test_staff_are_not_spoken_to_as_a_party(pages):
    texts = {str(visit): visit.main.text_content() for visit in pages if visit.actor in ("cfr", "council", "operator")}
    said = {page: SPOKEN_TO_A_PARTY.findall(text) for page, text in texts.items() if not page.startswith("help:")}
    assert {page: words for page, words in said.items() if words} == {}


def test_the_markets_totals_keep_fines_apart_from_sales(as_user):
    listed = read(as_user("council"), "council:totals")
    charges = Charge.objects.filter(run__stage="final", run__state="published")
    sold = sum(each.net_rub for each in charges if not each.kind.endswith("_fine"))
    fines = sum(each.net_rub for each in charges if each.kind.endswith("_fine"))
    assert sold and fines and listed["totals"] == {"sold_rub": str(sold), "fines_rub": str(fines)}
    page = as_user("council").get(reverse("council:totals")).text
    assert "<tfoot>" in page and "Lowest price, RUB/MW" in page


def test_the_councils_list_has_a_measures_decision(demo, as_user):
    council, measure = as_user("council"), KommodMeasure.objects.filter(confirmed_on=None).first()
    council.post(
        reverse("api:council:confirm", args=[measure.pk]), {"decided_on": demo.today, "decision": "Правление, № 77"}
    )
    [row] = read(council, "council:measures", q="№ 77")["results"]
    assert (row["id"], row["decision"]) == (measure.pk, "Правление, № 77")


def mistyped_on(response):
    """The field and the typed values of each message that the page hands back."""
    for note in html.fromstring(response.text).xpath("//*[@data-mistyped]"):
        about = {name: value for name, [value] in parse_qs(note.get("data-mistyped"), keep_blank_values=True).items()}
        yield about["field"], about["typed"], note.text


def filter_faults(pages):
    """Every form that asks by GET is sent with a word in each of its fields, or else with a far date."""
    tried = set()
    for visit in pages:
        for form in visit.main.xpath(".//form[not(@method='post')]"):
            target = visit.following(form.get("action"))
            typed = {
                each.name: "2150-01-01" if each.get("type") == "date" else "декабрь"
                for each in form.xpath(".//input[@name][not(@type='hidden' or @type='checkbox')]")
            }
            if typed and (target.route, *typed) not in tried:
                tried.add((target.route, *typed))
                sent = dict(form.form_values()) | typed
                answer = visit.client.get(
                    target.url, sent, headers={"Referer": f"http://testserver{visit.url}"}, follow=True
                )
                if answer.status_code != 200:
                    yield f"{visit}: {sent} gives {answer.status_code}"
    assert len(tried) > 1


def test_no_bad_filter_or_date_replaces_its_page(pages):
    assert list(filter_faults(pages)) == []


def test_a_filter_that_replaces_its_page_is_caught(demo):
    with patch("portal.kit.mistyped.drop_refused_parameters", lambda request, problems: False):
        assert len(list(filter_faults(visits(demo, "council:discipline", "cash:plan")))) == 2


def test_the_message_names_its_field_and_keeps_what_was_typed(demo, as_user):
    council, buyer, ahead = as_user("council"), as_user("buyer"), {"as_of": demo.today + timedelta(days=1)}
    page = council.get(reverse("council:discipline"), ahead)
    assert list(mistyped_on(page)) == [("as_of", urlencode(ahead), "Choose today or an earlier day.")]
    assert page.context["object"].day == demo.today
    assert council.get(reverse("api:council:discipline"), ahead).status_code == 400

    jump = {"path": "/calendar/2025-01/", "month": "декабрь"}
    page = buyer.get(reverse("home:go_to_month"), jump, follow=True)
    assert page.request["PATH_INFO"] == jump["path"]
    assert list(mistyped_on(page)) == [("month", urlencode(jump), "Enter a period such as 2024-03.")]


def test_a_refused_file_leads_back_only_to_a_page_of_the_portal(as_user):
    buyer, act = as_user("buyer"), reverse("clearing:act", args=["LUCHSBYT"]) + "?since=2026-02-01&until=2026-01-01"
    page = buyer.get(act, headers={"Referer": "http://testserver/statement/"}, follow=True)
    assert (page.request["PATH_INFO"], next(mistyped_on(page))[0]) == ("/statement/", "until")
    for referrer in ("", "https://elsewhere.example/", f"http://testserver{act}"):
        assert buyer.get(act, headers={"Referer": referrer}).status_code == 400
