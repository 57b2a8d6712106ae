"""Life events through the API and the pages, on the market of the worked cases."""

import re

import pytest
from django.test import Client

from portal.accounts.models import AuditEvent
from portal.identity.models import Membership
from settlement.capacity.models import Contract
from settlement.intake.models import Load
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.market.models import Gtp, Participant, Transfer
from settlement.market.ownership import Ownership, owner_of
from settlement.rules.period import Period
from settlement.runs.closing import close_month
from settlement.runs.models import CFR, Notice
from tests.forms import fields_of
from tests.support import load_example, make_user, orem

MARCH = Period(2025, 3)
TRANSFER = {"gtp": "P0000002", "participant": "SBYT0003", "since": "2025-04"}
MERGER = {"participant": "SBYT0002", "successor": "SBYT0003", "completed_on": "2025-04-01"}
NEWCOMER = {"code": "SBYT0004", "name": "АО «Энергосбыт 4»", "since": "2025-04"}
WITH_GTP = NEWCOMER | {"gtp": "P0000004", "kind": "consumption", "zone": "1", "region": "76"}


@pytest.fixture
def staff(operator):
    load_example("changes")
    client = Client()
    client.force_login(operator)
    return client


def send(client, event, body, **more):
    return client.post(f"/api/v1/register/{event}/", body | more, content_type="application/json").json()


def by_code(text):
    return re.sub(r"\w+ «[^»]+» \((\w+)\)", r"\1", text.replace("\xa0", " "))


def events_at(client, path):
    return [by_code(row["event"]) for row in client.get(f"/api/v1/register/{path}/").json()["results"]]


def test_a_preview_says_what_follows_and_stores_nothing(staff):
    orem("settle", "2025-03", "--publish")
    stored = [model.objects.count() for model in (Load, Notice, AuditEvent, Transfer)]
    merger = send(staff, "merge", MERGER)
    assert (merger["recorded"], merger["warnings"], merger["missing_contracts"]) == (False, [], [])
    assert merger["summary"].endswith("merges into АО «Энергосбыт 3» (SBYT0003).")
    assert [by_code(line) for line in merger["follows"][:2]] == [
        "P0000002: settled with SBYT0003 in place of SBYT0002.",
        "SBYT0002 owes 3 600 000.00 RUB and is owed 0.00 RUB today. Its successor takes both over.",
    ]
    for event, body in (
        ("merge", MERGER | {"completed_on": "2025-03-01"}),
        ("transfer", TRANSFER | {"since": "2025-03"}),
    ):
        assert "reaches the published months 2025-03" in send(staff, event, body)["warnings"][0]
    assert [model.objects.count() for model in (Load, Notice, AuditEvent, Transfer)] == stored


def test_the_page_records_only_what_it_showed(staff):
    page = staff.post("/register/transfer/", fields_of(staff.get("/register/transfer/")) | TRANSFER)
    assert "P0000002: settled with" in page.text
    confirmation = fields_of(page)
    assert "changed meanwhile" in staff.post("/register/transfer/", confirmation | {"since": "2025-05"}).text
    assert "What will follow" in staff.post("/register/transfer/", TRANSFER).text
    assert not Transfer.objects.exists()
    assert staff.post("/register/transfer/", confirmation).url == "/register/participants/SBYT0003/"
    assert set(Notice.objects.values_list("recipient", flat=True)) == {"SBYT0002", "SBYT0003", CFR}
    assert "already belongs to this company" in staff.post("/register/transfer/", TRANSFER).text
    assert str(Transfer.objects.get()) == "P0000002 2025-04 → SBYT0003"


def test_a_newcomers_missing_contracts_are_shown_and_concluded(staff):
    missing = [{"gtp": "GSEVER01", "mechanism": "kom", "buyer": "SBYT0004"}]
    assert send(staff, "join", WITH_GTP)["missing_contracts"] == missing
    assert not Participant.objects.filter(code="SBYT0004").exists()
    assert send(staff, "join", WITH_GTP, confirm=True, contracts_signed_on="2025-03-20")["recorded"]
    assert Contract.objects.get(buyer="SBYT0004").number == "KOM-GSEVER01-SBYT0004"
    assert str(Gtp.objects.get(code="P0000004").trades_from) == "2025-04-01"


def test_a_new_owner_lacks_the_contracts_that_a_successor_inherits(staff):
    send(staff, "join", NEWCOMER, confirm=True)
    assert len(send(staff, "transfer", TRANSFER, participant="SBYT0004")["missing_contracts"]) == 1
    assert send(staff, "merge", MERGER, successor="SBYT0004")["missing_contracts"] == []


def test_a_company_that_leaves_stops_its_supply(staff):
    answer = send(staff, "leave", {"participant": "SEVERGEN", "last_month": "2025-03"}, confirm=True)
    assert "The supply of GSEVER01 (Capacity auction (КОМ)) ends with its trading." in answer["follows"]
    gtp = Gtp.objects.get(code="GSEVER01")
    assert (str(gtp.trades_until), gtp.installed_mw) == ("2025-03-31", 100)


def test_events_that_make_no_sense_are_refused(staff):
    send(staff, "merge", MERGER, confirm=True)
    send(staff, "transfer", TRANSFER, gtp="P0000001", since="2025-08", confirm=True)
    for event, body, cause in [
        ("merge", MERGER, "already recorded"),
        ("merge", MERGER | {"participant": "SBYT0003", "successor": "SBYT0002"}, "its own successor"),
        ("merge", MERGER | {"participant": "SBYT0003"}, "its own successor"),
        ("transfer", TRANSFER | {"gtp": "P0000001", "participant": "SBYT0002"}, "has merged into SBYT0003"),
        ("leave", {"participant": "SBYT0001", "last_month": "2025-05"}, "changes hands after that month"),
        ("leave", {"participant": "SBYT0002", "last_month": "2025-05"}, "has no ГТП"),
        ("join", WITH_GTP | {"code": "SBYT0001"}, "is taken"),
        ("join", WITH_GTP | {"gtp": "P0000001"}, "is taken"),
        ("join", WITH_GTP | {"kind": "generation"}, "needs this"),
    ]:
        assert cause in send(staff, event, body, confirm=True)["errors"][0]["message"]


def test_a_timeline_shows_an_owner_only_its_own_months(staff, client):
    send(staff, "transfer", TRANSFER, gtp="GSEVER01", participant="SBYT0001", confirm=True)
    send(staff, "transfer", TRANSFER, gtp="GSEVER01", since="2025-06", confirm=True)
    first, second = "GSEVER01 goes from SEVERGEN to SBYT0001.", "GSEVER01 goes from SBYT0001 to SBYT0003."
    contract = f"capacity-contracts/{Contract.objects.get(buyer='SBYT0002').pk}"
    assert [event for event in events_at(staff, "gtps/GSEVER01") if "goes" in event] == [second, first]
    client.force_login(make_user("former", companies=["SEVERGEN"]))
    starts = "Supply starts: Capacity auction (КОМ)."
    assert events_at(client, "gtps/GSEVER01") == [first, starts]
    assert events_at(client, contract) == [first, starts, "Signed."]
    client.force_login(make_user("last", companies=["SBYT0003"]))
    for path in ("gtps/GSEVER01", contract, "participants/SBYT0003"):
        assert second in events_at(client, path)
        assert not {first, starts} & set(events_at(client, path))
    assert client.get("/register/gtps/P0000002/").status_code == 404


def test_a_transfer_entered_out_of_order_says_that_the_later_one_stands(staff):
    send(staff, "transfer", TRANSFER, since="2025-08", confirm=True)
    (warning,) = send(staff, "transfer", TRANSFER, participant="SBYT0001")["warnings"]
    assert by_code(warning) == "P0000002 goes on to SBYT0003 from 2025-08, as already recorded."


def test_the_past_is_kept_through_the_admin_an_undone_load_and_a_closed_month(staff):
    orem("settle", "2025-03", "--publish")
    close_month(MARCH, user=None)
    assert "2025-03 is closed" in send(staff, "transfer", TRANSFER, since="2025-03")["errors"][0]["message"]

    sold = {"code": "P0000002", "participant": "SBYT0003", "kind": "consumption", "zone": "1", "region": "76"}
    report = load_rows({"gtps": [sold, sold | {"code": "P0000009"}]})
    undo_load(Load.objects.get(pk=report.load_id), reason="A wrong file")
    assert not Transfer.objects.exists()
    assert Ownership().gtps_of("SBYT0003", MARCH + 1) == ["P0000003"]

    page = "/admin/market/gtp/P0000002/change/"
    form = staff.get(page).context["adminform"].form
    shown = {field.name: field.value() for field in form if field.value()}
    assert (
        "the first month with nothing published"
        in staff.post(page, shown | sold | {"change_reason": "A sale"}, follow=True).text
    )
    assert [owner_of("P0000002", month) for month in (MARCH, MARCH + 1)] == ["SBYT0002", "SBYT0003"]


def test_an_event_is_undone_with_the_contracts_that_it_concluded(staff):
    send(staff, "join", WITH_GTP, confirm=True, contracts_signed_on="2025-03-20")
    undo_load(Load.objects.first(), reason="It did not join")
    assert (Participant.objects.count(), Contract.objects.count()) == (4, 3)


def test_an_undone_transfer_is_announced_as_undone(staff):
    send(staff, "transfer", TRANSFER, confirm=True)
    undo_load(Load.objects.first(), reason="The wrong ГТП")
    told = [notice.recipient for notice in Notice.objects.all() if "has been undone" in str(notice)]
    assert sorted(told) == sorted(["SBYT0002", "SBYT0003", CFR])


def test_a_company_entered_by_mistake_is_removed_though_it_has_a_user(staff):
    send(staff, "join", NEWCOMER, confirm=True)
    user = make_user("newcomer", companies=["SBYT0004"])
    undo_load(Load.objects.first(), reason="It did not join")
    assert not Participant.objects.filter(code="SBYT0004")
    assert not Membership.objects.filter(user=user)
