"""Every list and page, read as a former owner, a new owner and a successor."""

import json
from decimal import Decimal

from django.urls import reverse

from portal.register.demo import DISSOLVED, NEW_OWNER, SOLD_UNIT, SUCCESSOR
from settlement.bilateral.models import Contract
from settlement.capacity.models import Line
from settlement.intake.services import load_rows
from settlement.market.ownership import Ownership
from tests.demo.lists import participants_lists, read_whole
from tests.demo.test_access import ROWS

# These tell of the months after a transfer too, so it changes them.
LOOKING_AHEAD = ("register:", "forecast:", "capacity:contracts")
# A company's staff are not its past, the cash plan rests on the successor's account, and the register shows the merger.
NOT_INHERITED = ("accounts:", "cash:plan", "register:")


def lists_of(client, demo, *, but):
    found = {}
    for route, _, api in participants_lists(demo):
        if not route.startswith(but) and api not in found:
            found[api] = json.dumps(read_whole(client, api), ensure_ascii=False)
    return found


def left_to_pay(client):
    return Decimal(client.get(reverse("api:cash:plan")).json()["totals"]["to_pay_rub"] or 0)


def test_the_demo_settles_its_open_month_with_the_new_owner_and_the_successor(demo):
    def parties(period):
        lines = Line.objects.filter(run__period=period, run__state="published", charge__gtp=SOLD_UNIT)
        return {code for pair in lines.values_list("charge__seller", "buyer") for code in pair}

    before, after = parties(demo.open_period - 1), parties(demo.open_period)
    assert (before - after, after - before) == ({"VOLNAGEN", DISSOLVED}, {NEW_OWNER, SUCCESSOR})


def test_a_former_owner_keeps_its_past_and_a_new_owner_gets_none_of_it(demo, as_user):
    month = Contract.objects.order_by("ends").last().ends + 1
    clients = {name: as_user(name) for name in ("seller", "buyer", "outsider")}
    before = {name: lists_of(client, demo, but=LOOKING_AHEAD) for name, client in clients.items()}
    gtps = Ownership().held_by(["ZARYAGEN", "LUCHSBYT"])
    load_rows({"transfers": [{"gtp": gtp, "since": month.first_day, "participant": "OUTSIDER"} for gtp in gtps]})
    for name, client in clients.items():
        after = lists_of(client, demo, but=LOOKING_AHEAD)
        assert [api for api in after if after[api] != before[name][api]] == [], name
    for row in ROWS:
        is_theirs = {"seller", "buyer"} & set(row.allowed.split()) and "outsider" not in row.allowed
        if is_theirs and not row.route.startswith(LOOKING_AHEAD):
            page = reverse(row.route, args=row.arguments(demo))
            assert clients["outsider"].get(page).status_code == 404, page
    assert len(read_whole(clients["outsider"], reverse("api:register:gtps"))[0]) == len(gtps)


def test_a_successor_reads_all_that_the_dissolved_company_can_from_completion(demo, as_user):
    successor, merger = as_user("outsider"), {"participant": "LUCHSBYT", "successor": "OUTSIDER"}
    load_rows({"reorganisations": [merger | {"completed_on": (demo.open_period + 2).first_day}]})
    assert successor.get(reverse("bilateral:acts"), {"company": "LUCHSBYT"}).status_code == 404
    own = lists_of(as_user("buyer"), demo, but=NOT_INHERITED)
    to_pay = left_to_pay(as_user("buyer"))
    assert to_pay > left_to_pay(successor) == 0
    load_rows({"reorganisations": [merger | {"completed_on": demo.today}]})
    assert left_to_pay(successor) == to_pay
    assert successor.get(reverse("bilateral:acts"), {"company": "LUCHSBYT"}).status_code == 200
    inherited = lists_of(successor, demo, but=NOT_INHERITED)
    assert any("PLUCHSB1" in rows for rows in inherited.values())
    payer = '"participant": "OUTSIDER"', '"participant": "LUCHSBYT"'  # the calendar names the account that now pays
    assert [api for api in own if own[api] != inherited[api].replace(*payer)] == []
