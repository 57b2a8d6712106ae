"""ЦФР's 28.6 and 28.8 as the printed forms have them: a row for each contract."""

from collections import Counter
from decimal import Decimal

from lxml import etree

from registries.forms import SCHEMAS
from settlement.intake.services import load_rows
from settlement.runs.models import Run
from settlement.runs.selectors import has_current_inputs
from tests.comparing.months import PERIOD, SUMMED, compare
from tests.comparing.test_pages import upload
from tests.support import make_user, orem

FORMS = {"AVANS_LIAB_XML_202402_1": "capacity-advances.xsd", "FACT_LIAB_XML_202402": "capacity-finals.xsd"}


def choose_the_layout(since):
    row = {"key": "cfr_registries_by_contract", "valid_from": since, "value": 1, "reason": "По просьбе ЦФР"}
    load_rows({"parameters": [row]})


def package(folder, form, version):
    return etree.parse(folder / "CFR" / f"CFR_KOMMOD_CFR_REESTR_{form}_v{version}.xml").getroot()


def sums(rows):
    found = Counter()
    for row in rows:
        found.update({(row.get("contract-number"), name): Decimal(row.get(name)) for name in SUMMED if row.get(name)})
    return found


def test_a_later_date_changes_no_published_month(export):
    choose_the_layout("2024-03-01")
    assert all(map(has_current_inputs, Run.objects.filter(period=PERIOD)))


def test_the_rows_are_the_sums_of_the_lines_and_are_read_back(export, tmp_path, client):
    choose_the_layout("2024-02-01")
    orem("settle", PERIOD, "--publish", "--reason", "Другая раскладка")
    orem("export", PERIOD, "--out", tmp_path)
    orem("verify")
    for form, schema in FORMS.items():
        lines, contracts = package(export, form, 1), package(tmp_path, form, 2)
        etree.XMLSchema(file=SCHEMAS / schema).assertValid(contracts)
        assert len(lines) > len(contracts) == len({row.get("contract-number") for row in lines})
        assert sums(contracts) == sums(lines)
        assert all(row.get("object-consume") == row.get("trader-consumer-code") for row in contracts)
    assert compare(*tmp_path.glob("CFR/*_v2.xml")) == []

    [changed] = (row for row in contracts if row.get("contract-number") == "KOMMOD-GSEVER01-SBYT0002")
    for name in ("act-amount", "payment-amount"):
        changed.set(name, str(Decimal(changed.get(name)) + 1))
    contracts.getroottree().write(tmp_path / "theirs.xml", encoding="utf-8")
    [found] = compare(tmp_path / "theirs.xml")
    assert (found["contract"], found["difference_rub"]) == ("KOMMOD-GSEVER01-SBYT0002", "1.00")
    for company, count in (("SBYT0001", 0), ("SBYT0002", 1)):
        client.force_login(make_user(company, companies=[company]))
        answer = client.post(f"/api/v1/periods/{PERIOD}/registry-check/", {"file": upload(tmp_path / "theirs.xml")})
        assert len(answer.json()["differences"]) == count
