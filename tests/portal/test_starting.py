import csv
import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from settlement.intake.fields import fields_of as columns_of
from settlement.intake.schema import TABLES
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.runs.jobs.embedded import drain
from tests.forms import fields_of, posted_forms, words_of
from tests.intake.writers import saved
from tests.support import EXAMPLES, body_of, orem


@pytest.fixture(autouse=True)
def signed_in(client, operator):
    client.force_login(operator)


def starter(client, **answers):
    home = client.get("/")
    client.post(posted_forms(home)[0].action, fields_of(home) | answers)
    return openpyxl.load_workbook(io.BytesIO(body_of(client.get("/start/workbook/"))))


def done(client):
    return {step["key"] for step in client.get("/api/v1/start/").json()["steps"] if step["done"]}


def test_the_workbook_has_only_what_the_market_needs(client):
    assert "What does your market have?" in words_of(client.get("/"))
    assert client.get("/start/workbook/").status_code == 400
    assert client.post("/api/v1/start/questions/", {"first_month": "2025-03"}).status_code == 400
    book = starter(client, has_energy="on", has_clearing="on")
    assert book.sheetnames == ["Как заполнять", "participants", "listings", "positions", "key_rate"]


@pytest.mark.parametrize(
    ("example", "period", "answers"),
    [
        ("capacity", "2024-02", {"mechanisms": ["kommod", "dpm", "kom"]}),
        ("bilateral", "2024-03", {"has_bilateral": "on"}),
    ],
)
def test_the_workbooks_tables_are_enough_for_a_month(client, example, period, answers):
    book = starter(client, first_month=period, **answers)
    orem("load", *(path for path in (EXAMPLES / example / "input").glob("*.csv") if path.stem in book))
    assert done(client) == {"tables", "inputs"}


def test_one_load_of_the_filled_workbook_leads_to_the_first_draft(client):
    book = starter(client, first_month="2025-03", mechanisms=["kom"], has_clearing="on")
    assert done(client) == set()
    for path in (EXAMPLES / "changes/input").glob("*.csv"):
        names = [column.name for column in columns_of(TABLES[path.stem])]
        for row in csv.DictReader(path.read_text().splitlines()) if path.stem in book else ():
            book[path.stem].append([row.get(name) for name in names])
    client.post("/api/v1/uploads/", {"files": SimpleUploadedFile("starter.xlsx", saved(book)), "confirm": "true"})
    drain()
    assert done(client) == {"tables", "inputs"}
    orem("settle", "2025-03")
    assert done(client) == {"tables", "inputs", "draft"}
    assert "Invite a second operator" in words_of(client.get("/start/"))


def test_every_mechanism_has_a_russian_name_of_its_own_for_the_workbook():
    names = [mechanism.spellings[0] for mechanism in MECHANISMS.values()]
    assert len(set(names)) == len(MECHANISMS)
