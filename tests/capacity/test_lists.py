"""The list of lines: what a request costs in queries, and that its shortcuts find what the plain query does."""

import pytest
from django.db import connection
from django.db.models import Q
from django.test.utils import CaptureQueriesContext

from portal.kit import long_lists
from settlement.capacity.models import Line
from settlement.market.models import Participant
from tests.remembering import remembered
from tests.support import load_example, make_user, orem

PAGE = "/periods/2025-03/capacity/"
API = f"/api/v1{PAGE}"


@remembered
def publish_march():
    load_example("changes")
    orem("settle", "2025-03", "--publish")


@pytest.fixture
def line(db, no_price_reports):
    publish_march()
    return Line.objects.select_related("charge").earliest("id")


def queries_of(client, url, **parameters):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(url, parameters).status_code == 200
    return [query["sql"] for query in queries]


def test_a_request_asks_few_queries(client, line):
    counts = {}
    for side, company in (("buyer", line.buyer), ("seller", line.charge.seller)):
        client.force_login(make_user(side, companies=[company]))
        counts[side] = len(queries_of(client, API)), len(queries_of(client, PAGE))
    assert counts == {"buyer": (9, 19), "seller": (10, 20)}


def test_a_search_reads_the_month_once(client, operator, line):
    client.force_login(operator)
    for url in (API, PAGE):
        queries = queries_of(client, url, q=line.buyer_gtp, sort="-net_rub")
        of_lines = [sql for sql in queries if 'FROM "capacity_line"' in sql and " LIKE " in sql]
        assert len([sql for sql in of_lines if '"capacity_line"."id" IN' not in sql]) == 1


@pytest.mark.parametrize("ids_read_ahead", [3, 5000])
def test_searching_sorting_and_paging_agree_with_the_plain_query(client, operator, line, monkeypatch, ids_read_ahead):
    monkeypatch.setattr(long_lists, "_IDS_READ_AHEAD", ids_read_ahead)
    client.force_login(operator)
    codes = (line.buyer_gtp, line.charge.gtp)
    for text in ("", "ёж", "%", line.contract.lower(), *(code.lower() for code in codes), *(c[2:] for c in codes)):
        named = Q(contract__icontains=text) | Q(buyer_gtp__icontains=text) | Q(charge__gtp__icontains=text)
        for sort, order in (("", ()), ("-net_rub", ("-net_rub",)), ("kind", ("charge__kind",))):
            expected = list(Line.objects.filter(named).order_by(*order, "charge_id", "id").values_list("id", flat=True))
            answer = client.get(API, {"q": text, "sort": sort, "page_size": 2}).json()
            found = answer["results"]
            while answer["next"]:
                answer = client.get(answer["next"]).json()
                found += answer["results"]
            assert ([row["id"] for row in found], answer["count"]) == (expected, len(expected)), (text, sort)


def test_the_blank_filters_keep_no_visitors_language_or_choice(client, operator, line):
    client.force_login(operator)

    def filters(language, **asked):
        client.cookies["django_language"] = language
        return client.get(PAGE, asked).text.partition('<form class="filters"')[2].partition("</form>")[0]

    for _ in range(2):
        assert f'value="{line.buyer}"' in filters("en", buyer=line.buyer)
        assert line.buyer not in filters("en")
        assert (">Buyer<" in filters("en"), ">Покупатель<" in filters("ru")) == (True, True)


def test_a_companys_name_is_text_and_never_markup(client, line):
    Participant.objects.filter(code=line.charge.seller).update(name='<b>"A & B"</b>')
    client.force_login(make_user("buyer", companies=[line.buyer]))
    page = client.get(PAGE).text
    assert "&lt;b&gt;&quot;A &amp; B&quot;&lt;/b&gt;" in page
    assert '<b>"A' not in page


@pytest.mark.parametrize("sort", ["disputed", "-disputed"])
def test_sorting_by_disputes_keeps_every_line_when_none_is_disputed(client, operator, line, sort):
    client.force_login(operator)
    rows = client.get(API, {"sort": sort}).json()["results"]
    assert [(row["id"], row["disputed"]) for row in rows] == [
        (pk, False) for pk in Line.objects.order_by("charge_id", "id").values_list("id", flat=True)
    ]


def test_a_kind_that_is_refused_does_not_add_advances_to_finals(client, operator, line):
    client.force_login(operator)
    assert client.get(PAGE, {"kind": "final"}).context["table"]["totals"]
    assert not client.get(PAGE, {"kind": "finals"}).context["table"]["totals"]


def test_a_partys_code_may_be_typed_in_lower_case(client, operator, line):
    client.force_login(operator)
    for side, code in (("seller", line.charge.seller), ("buyer", line.buyer)):
        exact, lower = (client.get(API, {"kind": "final", side: typed}).json() for typed in (code, code.lower()))
        assert exact["results"]
        assert lower == exact
