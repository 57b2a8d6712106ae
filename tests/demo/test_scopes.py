"""What lists hold, read as a company with no dealings and as a counterparty. No declaration is taken on trust."""

from decimal import Decimal

import pytest
from django.urls import path

from portal.kit.access import PARTICIPANT
from portal.kit.checks import check_routes
from portal.kit.endpoints import Download
from portal.kit.listing import Listing
from portal.kit.routes import Route
from portal.kit.scopes import Parties
from tests.demo.lists import Mentions, exported_rows, participants_lists, read_whole, without_company_pickers

# The regulation has these published to the whole market.
NAMING_ANYONE = {"matrices:list"}
# The same rows for everybody, or the viewer's own account and dates.
NEVER_EMPTY = {
    "rules:list",
    "rules:parameters",
    "clearing:ranks",
    "home:calendar",
    "accounts:users",
    "signing:certificates",
    *NAMING_ANYONE,
}
# A row of these names only the other side of the viewer's own dealings.
OF_COUNTERPARTIES = {"cash:counterparties", "home:notices"}


def test_a_company_with_no_dealings_finds_nothing_of_the_others(demo, as_user):
    client, mentions, read = as_user("outsider"), Mentions(), 0
    for route, page, api in participants_lists(demo):
        if (found := read_whole(client, api)) is None or route in NAMING_ANYONE:
            continue
        read += 1
        rows, totals = found
        assert route in NEVER_EMPTY or rows == [], route
        assert not any(Decimal(total or 0) for total in totals.values()), route
        for shown in (rows, exported_rows(client, api), without_company_pickers(client.get(page).text)):
            assert mentions(shown) <= {"OUTSIDER"}, route
    assert read > 20


@pytest.mark.parametrize(("login", "company"), [("buyer", "LUCHSBYT"), ("seller", "ZARYAGEN")])
def test_a_counterparty_finds_only_rows_in_which_it_takes_part(demo, as_user, login, company):
    client, mentions, rows_read = as_user(login), Mentions(), 0
    for route, _, api in participants_lists(demo):
        if (found := read_whole(client, api)) is None or route in NAMING_ANYONE:
            continue
        rows, totals = found
        rows_read += len(rows)
        if route not in OF_COUNTERPARTIES:
            assert [row for row in rows if mentions(row) and company not in mentions(row)] == [], route
        exported = exported_rows(client, api)
        assert len(exported) == len(rows), route
        assert mentions(exported) <= mentions(rows) | {company}, route
        for name, total in totals.items():
            assert Decimal(total or 0) == sum(Decimal(row[name] or 0) for row in rows), (route, name)
    assert rows_read > 1000


class Unscoped(Listing):
    roles = PARTICIPANT


class FileOfNothing(Download):
    roles = PARTICIPANT
    scope = Parties("participant")


Unscoped.__module__ = FileOfNothing.__module__ = "portal.new_area"
urlpatterns = [
    Route("list/", Unscoped, "list").page(),
    Route("file/", FileOfNothing, "file").page(),
    path("plain/", lambda request: None),
]


def test_the_system_check_names_each_route_that_declares_too_little(settings):
    assert check_routes() == []
    settings.ROOT_URLCONF = __name__
    assert [error.obj for error in check_routes()] == ["/list/", "/file/", "/plain/"]
