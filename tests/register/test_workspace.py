"""The workspace through its API and its pages. March is published: 6,000,000, 3,600,000 and 2,400,000, all unpaid."""

import io
from datetime import date
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from registries.crypto.signing import signature_holds
from registries.files import sha256_of
from registries.models import Document
from settlement.capacity.models import Contract, KommodMeasure, Supply
from settlement.intake.models import Load
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import DataChange, Notice
from settlement.runs.selectors import has_current_inputs, published_run
from tests.forms import fields_of, words_of
from tests.register.conftest import APRIL, BUYERS, MARCH, SUPPLY, close_march, on, settle
from tests.support import body_of, document_bytes, make_user, orem, pdf_text, sheet_rows

TERM = "GSEVER01 kom 2020-01"
FIRST = "KOM-GSEVER01-SBYT0001"
RENEWAL = {"supplies": ["GSEVER01 kom"], "ends": "2025-12", "signed_on": "2025-03-25"}
UNIT = {
    **{"gtp": "GNOVAYA1", "participant": "SEVERGEN", "zone": "1", "region": "76", "mechanism": "kommod"},
    **{"starts": "2025-04", "ends": "2041-03", "installed_mw": "60,5", "signed_on": "2025-03-25"},
    **{"selection_year": 2021, "fuel": "gas", "capex_rub": 10**9, "day_ahead_factor": "0.04", "utilisation": "0.6"},
    "measures": [{"code": "M1", "main": "да", "category": "1", "typical_cost_rub": "1000"}],
}


@pytest.fixture(autouse=True)
def april(db):
    close_march()
    with on(APRIL.day(12)):
        yield


def client_of(name):
    client = Client()
    is_staff = name == "operator"
    client.force_login(make_user(name, "operator") if is_staff else make_user(name, companies=[name]))
    return client


@pytest.fixture
def staff(april):
    return client_of("operator")


def send(client, action, body, **more):
    return client.post(f"/api/v1/contracts/{action}/", body | more, content_type="application/json").json()


def errors(answer):
    return {error["field"]: error["message"] for error in answer["errors"]}


def listed(client, **query):
    return [(row["number"], row["state"]) for row in client.get("/api/v1/contracts/", query).json()["results"]]


def path_of(number):
    return f"contracts/capacity/{Contract.objects.get(number=number).pk}/"


def renew(staff):
    send(staff, "end", {"terms": [TERM], "last_month": "2025-03"})
    return send(staff, "renew", RENEWAL)


def told_since(notice):
    return [str(each.message) for each in Notice.objects.filter(pk__gt=notice.pk, recipient=BUYERS[0]).order_by("id")]


def test_the_parties_hear_that_a_renewal_is_undone_and_that_a_removed_contract_is_back(staff):
    renewal, last = Load.objects.get(pk=renew(staff)["load"]), Notice.objects.latest("id")
    removal = {"table": "contracts", "where": f"number={FIRST}-2025", "reason": "Не тот"}
    removed = staff.post("/api/v1/removals/", removal).json()
    undo_load(Load.objects.get(pk=removed["load"]), reason="Всё же тот")
    undo_load(renewal, reason="Не продлевали")
    assert told_since(last) == [
        f"Contract {FIRST}-2025 of 2025-03-25 is taken off the register.",
        f"Contract {FIRST}-2025 of 2025-03-25 is concluded.",
        f"Contract {FIRST}-2025 of 2025-03-25 is taken off the register.",
        "The supply of GSEVER01 (Capacity auction (КОМ)) no longer has the term 2025-04 – 2025-12.",
    ]


def test_ending_and_renewing_leave_a_closed_march_alone(staff):
    assert renew(staff) | {"load": 0} == {"load": 0, "added": 4, "changed": 0}
    assert has_current_inputs(published_run(MARCH, "final"))
    assert not DataChange.objects.filter(made_by__isnull=False, reached_published=True)
    assert listed(staff, q="sbyt0001") == [(FIRST, "ended"), (f"{FIRST}-2025", "in_force")]
    assert settle(APRIL) == [6_000_000, 3_600_000, 2_400_000]
    months = [staff.get(f"/api/v1/{path_of(number)}").json()["money"] for number in (FIRST, f"{FIRST}-2025")]
    assert [
        [(row["period"], float(row["final_rub"]), float(row["buyer_owes_rub"])) for row in rows] for rows in months
    ] == [
        [("2025-03", 6_000_000, 6_000_000)],
        [("2025-04", 6_000_000, 6_000_000)],
    ]


def test_a_contracts_state_follows_its_supply_and_its_buyer(staff):
    send(staff, "end", {"terms": [TERM], "last_month": "2025-06"})
    assert {state for _, state in listed(staff)} == {"ending_soon"}
    send(staff, "renew", RENEWAL, starts="2025-09", pattern="N{n}/{month}")
    assert listed(staff, state="coming") == [(f"N{n}/09", "coming") for n in (1, 2, 3)]
    load_rows({"gtps": [{"code": "P0000003", "trades_until": "2025-03-31"}]})
    assert [number for number, _ in listed(staff, state="ended")] == ["KOM-GSEVER01-SBYT0003", "N3/09"]
    assert listed(staff, mechanism="dpm") == []
    assert len(listed(staff, q="ЭНЕРГОСБЫТ")) == len(listed(staff, gtp="gsever01", sort="-buyer")) == 6


@pytest.mark.parametrize(
    ("more", "field", "cause"),
    [
        ({"ends": "2025-03"}, "ends", "runs to"),
        ({"pattern": "ONE"}, "pattern", "Several contracts would get"),
        ({"pattern": "{buyer.__class__}"}, "pattern", "There is no blank"),
        ({"pattern": "{prefix}-{gtp}-{buyer}"}, "pattern", "belongs to another contract"),
        ({"signed_on": "2062-03-25"}, "signed_on", "too far ahead"),
    ],
)
def test_a_wrong_renewal_stores_nothing(staff, more, field, cause):
    send(staff, "end", {"terms": [TERM], "last_month": "2025-03"})
    assert cause in errors(send(staff, "renew", RENEWAL | more))[field]
    assert (Supply.objects.count(), Contract.objects.count()) == (1, 3)


def test_a_correction_shows_what_it_reaches_and_tells_who_and_why(staff):
    page = f"/contracts/correct/?contract={Contract.objects.get(number=FIRST).pk}"
    typed = fields_of(staff.get(page)) | {"number": "FIXED", "signed_on": "2025-03-25"}
    assert "so it needs a reason" in words_of(staff.post(page, typed))
    preview = staff.post(page, typed | {"reason": "A typo"})
    assert "March 2025: 6 000 000.00" in words_of(preview)
    assert not Contract.objects.filter(number="FIXED")
    assert staff.post(page, fields_of(preview)).url == f"/{path_of('FIXED')}"

    seen = client_of(BUYERS[0]).get(f"/api/v1/{path_of('FIXED')}").json()
    revisions = {(row["who"], row["why"], row["before"], row["after"]) for row in seen["history"] if row["before"]}
    assert revisions == {("operator", "A typo", FIRST, "FIXED"), ("operator", "A typo", "2019-12-01", "2025-03-25")}
    assert [(row["number"], float(row["buyer_owes_rub"])) for row in seen["money"]] == [(FIRST, 6_000_000)]
    assert client_of(BUYERS[1]).get(f"/{path_of('FIXED')}").status_code == 404
    orem("verify")


def test_the_chosen_rows_are_renumbered_or_succeeded_at_once(staff):
    chosen = {"contracts": list(Contract.objects.values_list("pk", flat=True)[:2])}
    assert send(staff, "correct", chosen, number="{old}/А", reason="A letter was left out")["changed"] == 2
    assert "of its own" in errors(send(staff, "correct", chosen, since="2025-06"))["number"]
    assert send(staff, "correct", chosen, number="NEW-{buyer}", since="2025-06")["added"] == 2
    assert listed(staff, q=BUYERS[0]) == [(f"{FIRST}/А", "in_force"), ("NEW-SBYT0001", "coming")]


def test_a_closed_month_refuses_an_end_or_a_change_that_reaches_it(staff):
    assert "is closed" in errors(send(staff, "end", {"terms": [TERM], "last_month": "2025-02"}, reason="x"))[""]
    assert "Nothing differs" in errors(send(staff, "change", {"terms": [TERM]}))[""]
    assert send(staff, "change", {"terms": [TERM], "installed_mw": 90, "since": "2025-05"})["added"] == 1
    history = {name: client_of(name).get(f"/{path_of(FIRST)}") for name in ("SEVERGEN", BUYERS[0])}
    assert ["MW from May 2025" in words_of(page) for page in history.values()] == [True, False]


def test_a_new_unit_comes_with_its_project_and_contracts_as_one_load(staff):
    assert errors(send(staff, "supplies/new", UNIT | {"fuel": "", "zone": ""})).keys() == {"fuel", "zone"}
    assert "192 months" in errors(send(staff, "supplies/new", UNIT | {"ends": "2041-04"}))["ends"]
    load = send(staff, "supplies/new", UNIT)["load"]
    assert [number for number, _ in listed(staff, mechanism="kommod")] == [
        f"KOMMOD-GNOVAYA1-{code}-2025" for code in BUYERS
    ]
    assert KommodMeasure.objects.get().main
    needs = staff.get("/api/v1/contracts/supplies/GNOVAYA1/kommod/").json()["needs"]
    assert "earns nothing" in needs[0]
    assert "capacity_volumes" in needs[1]
    assert "has this supply already" in errors(send(staff, "supplies/new", UNIT))["gtp"]
    orem("undo", Load.objects.get(pk=load).pk, "--reason", "A slip")
    assert (Supply.objects.count(), Contract.objects.count()) == (1, 3)


def test_a_new_owner_sees_none_of_the_former_ones_months(staff):
    load_rows(
        {
            "participants": [{"code": "NEWOWNER", "name": "New"}],
            "transfers": [{"gtp": SUPPLY["gtp"], "since": APRIL, "participant": "NEWOWNER"}],
        }
    )
    seen = {name: client_of(name).get(f"/api/v1/{path_of(FIRST)}").json() for name in ("SEVERGEN", "NEWOWNER")}
    assert (seen["SEVERGEN"]["months"][-1], len(seen["SEVERGEN"]["money"])) == ("2025-03", 1)
    assert (seen["NEWOWNER"]["months"][0], seen["NEWOWNER"]["money"]) == ("2025-04", [])


def test_the_parties_get_a_contracts_scan_and_its_signed_extract(staff):
    def attach(name, content):
        return staff.post(f"/api/v1/{path_of(FIRST)}scans/", {"file": SimpleUploadedFile(name, content)}).json()

    scan = f"/contracts/scans/{attach('Договор.pdf', b'%PDF-1.7')['id']}/"
    assert "attached already" in errors(attach("copy.pdf", b"%PDF-1.7"))["file"]
    assert "not what its name says" in errors(attach("page.pdf", b"<html>"))["file"]
    buyer = client_of(BUYERS[0])
    assert (body_of(buyer.get(scan)), client_of(BUYERS[1]).get(scan).status_code) == (b"%PDF-1.7", 404)
    staff.post(f"{scan}remove/")
    assert buyer.get(scan).status_code == 404

    archive = ZipFile(io.BytesIO(body_of(buyer.get(f"/{path_of(FIRST)}extract/"))))
    pdf, signature = map(archive.read, archive.namelist())
    assert signature_holds(io.BytesIO(pdf), sha256_of(io.BytesIO(pdf)), signature)
    assert f"Выписка из договора № {FIRST}" in pdf_text(pdf)
    assert "а не текст договора" in pdf_text(pdf)


def test_the_monthly_register_gives_each_party_its_own_contracts(staff):
    send(staff, "end", {"terms": [TERM], "last_month": "2025-04"})
    send(staff, "renew", RENEWAL)
    with on(date(2025, 5, 2)):
        staff.force_login(make_user("in_may", "operator"))
        send(staff, "register", {"period": "2025-04"})
        drain()

    def register_of(recipient):
        rows = sheet_rows(
            document_bytes(Document.objects.get(form="CONTRACTS_REGISTER", recipient=recipient).file_name)
        )
        return [row[:2] for row in rows if row[1] and row[1].startswith("KOM")]

    assert register_of(BUYERS[0]) == [("заключен", f"{FIRST}-2025"), ("изменен", FIRST), ("прекращен", FIRST)]
    assert len(register_of("SEVERGEN")) == 9
