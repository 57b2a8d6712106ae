"""From the board to a price's first differing step, and a participant's check of its own lines."""

import shutil
from decimal import Decimal

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from registries.comparing.models import Comparison
from settlement.intake.services import load_rows
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Run
from tests.comparing.months import PERIOD, official_rows, write_table
from tests.forms import fields_of
from tests.support import make_user, orem


def upload(path):
    return SimpleUploadedFile(path.name, path.read_bytes())


def repriced(export, folder):
    rows = [row for row in official_rows(export) if row["kind"] == "final"]
    for row in rows:
        if row["gtp"] == "GSEVER01":
            row.update(price=Decimal(row["price"]) * 2, amount_rub=row["amount_rub"] * 2, vat_rub=row["vat_rub"] * 2)
    return write_table(folder / "old.csv", rows)[0]


def test_from_the_board_to_the_formula(export, tmp_path, client, operator):
    client.force_login(operator)
    start = f"/periods/{PERIOD}/compare/"
    assert start in client.get(f"/periods/{PERIOD}/board/").text
    job = client.post(start, fields_of(client.get(start)) | {"files": [upload(repriced(export, tmp_path))]})
    drain()
    page = client.get(job.url, follow=True)
    assert "28 of 33 lines agree" in page.text
    assert "The price of GSEVER01, Modernisation (КОММод) is 1641619.4982664 in the files" in page.text
    assert "Load the components of the official price report" in page.text
    assert default_storage.listdir("comparing") == ([], [])

    load_rows({"official_components": [{"period": PERIOD, "gtp": "GSEVER01", "component": "carry", "value": "2.5"}]})
    comparison = Comparison.objects.get()
    assert "/rules/kommod.carry/try/" in client.get(f"/comparisons/{comparison.pk}/").text
    (finding,) = client.get(f"/api/v1/comparisons/{comparison.pk}/").json()["findings"]
    assert (finding["root"], finding["lines"], finding["rule"]) == ("price", 5, "kommod.carry")
    lines = client.get(f"/api/v1/comparisons/{comparison.pk}/differences/?finding={finding['id']}&kind=final").json()
    assert lines["totals"]["difference_rub"] == finding["differences_rub"]["final"] == "193406087.91"

    final = Run.objects.get(stage="final")
    assert "28 of 33 lines agree" in client.get(f"/runs/{final.pk}/").text
    load_rows({"peaks": [{"period": PERIOD, "gtp": "PSB00051", "actual_mw": 650}]})
    orem("settle", PERIOD, "--stage", "final")
    assert "lines agree" not in client.get(f"/runs/{Run.objects.get(state='draft').pk}/").text
    assert "of an earlier calculation" in client.get(f"/periods/{PERIOD}/board/").text


def test_a_bad_file_fails_its_job_and_leaves_nothing(export, client, operator):
    client.force_login(operator)
    bad = SimpleUploadedFile("old.csv", b"kind,contract,amount_rub\nfinal,X,many\n")
    job_url = client.post(f"/api/v1/periods/{PERIOD}/compare/", {"files": [bad]}).json()["job_url"]
    drain()
    assert "old.csv, row 2" in str(client.get(job_url).json()["problems"])
    assert (Comparison.objects.count(), default_storage.listdir("comparing")) == (0, ([], []))


def test_a_participant_checks_all_its_registries_and_sees_only_its_own(export, tmp_path, client):
    def check(path, prefix="/api/v1"):
        return client.post(f"{prefix}/periods/{PERIOD}/registry-check/", {"file": upload(path)})

    client.force_login(make_user("buyer", companies=["SBYT0002"]))
    for folder in ("SBYT0002", "CFR"):
        archive = tmp_path / shutil.make_archive(tmp_path / folder, "zip", export / folder)
        assert check(archive).json()["differences"] == []

    rows = [row for row in official_rows(export) if row["contract"].endswith("SBYT0002") and row["kind"] == "advance_2"]
    rows[0]["contract"] = "Д-1"
    (difference,) = check(write_table(tmp_path / "old.csv", rows)[0]).json()["differences"]
    assert (difference["kind"], difference["cause"], difference["theirs"]["contract"]) == ("advance_2", "number", "Д-1")

    answer = check(repriced(export, tmp_path)).json()["differences"]
    assert {each["ours"]["contract"] for each in answer if each["ours"]} == {"KOMMOD-GSEVER01-SBYT0002"}
    page = check(tmp_path / "old.csv", prefix="").text
    assert "The price of GSEVER01" in page
    assert "/capacity/prices/" not in page
    assert not Comparison.objects.exists()
