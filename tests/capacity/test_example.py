"""The worked example, through `load`, `settle` and `export`."""

import subprocess
from collections import defaultdict
from decimal import Decimal

import pytest
from lxml import etree

from registries.crypto import keys
from registries.forms import FORMS, SCHEMAS
from settlement.capacity.models import Line, SupplyPrice
from settlement.runs.models import Run
from settlement.runs.selectors import calculators_in, frozen_inputs
from tests.support import EXAMPLES, orem, read_csv, sheet_rows
from tests.transactions import rolled_back

PERIODS = ("2024-01", "2024-02", "2024-03")
EXPECTED_LINES = read_csv(EXAMPLES / "capacity/expected_lines.csv")
pytestmark = [pytest.mark.django_db, pytest.mark.xdist_group("capacity example")]


@pytest.fixture(scope="module", autouse=True)
def exported(django_db_setup, django_db_blocker, tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    with django_db_blocker.unblock(), rolled_back():
        orem("load", EXAMPLES / "capacity/input")
        for period in PERIODS:
            orem("settle", period, "--publish")
            orem("export", period, "--out", out)
        yield out


def gross(line):
    return Decimal(line["net"]) + Decimal(line["vat"] or 0)


def test_every_price_and_its_components():
    steps_of_column = {
        "month_number": ("month_number",),
        "completion": ("completion",),
        "mean_day_ahead_price": ("mean_price", "regional_mean_price"),
        **{name: (name,) for name in ("operating", "day_ahead_profit", "capital", "profit_tax", "property_tax")},
    }
    expected = read_csv(EXAMPLES / "capacity/expected_prices.csv")
    assert SupplyPrice.objects.filter(run__stage="final").count() == len(expected)
    for row in expected:
        price = SupplyPrice.objects.get(run__stage="final", period=row["period"], gtp=row["gtp"])
        assert f"{price.price:f}" == row["price"]
        for column, rules in steps_of_column.items():
            found = [step.value for step in price.steps if step.rule_key.removeprefix("kommod.") in rules]
            assert found == ([Decimal(row[column])] if row[column] else []), (row["period"], row["gtp"], column)


def test_every_line():
    columns = "run__period charge__kind charge__mechanism contract charge__seller charge__gtp buyer buyer_gtp"
    stored = Line.objects.values_list(
        *columns.split(), "charge__due", "volume_mw", "charge__price", "net_rub", "vat_rub"
    )
    spelled = [["" if v is None else f"{v:f}" if isinstance(v, Decimal) else str(v) for v in row] for row in stored]
    assert sorted(spelled) == sorted(list(row.values()) for row in EXPECTED_LINES)


def xml_rows(exported, pattern):
    return [row.attrib for path in exported.glob(f"CFR/*{pattern}*.xml") for row in etree.parse(path).getroot()]


def test_the_xml_holds_the_finals_and_leaves_a_bankrupts_vat_empty(exported):
    fields = "object-supply object-consume qnt unit-price act-amount vat-amount payment-amount"
    found = [[row["start-date"][:7], *map(row.get, fields.split())] for row in xml_rows(exported, "FACT")]
    expected = [
        [*(line[name] for name in ("period", "gtp", "buyer_gtp", "volume", "price", "net", "vat")), str(gross(line))]
        for line in EXPECTED_LINES
        if line["kind"] == "final"
    ]
    assert sorted(found) == sorted(expected)
    assert any(row[6] == "" for row in found)


def test_in_a_fine_the_seller_is_the_consumer(exported):
    expected = defaultdict(Decimal)
    for line in EXPECTED_LINES:
        if line["kind"] == "shortfall_fine":
            expected[line["period"], line["contract"], line["buyer"], line["seller"]] += gross(line)
    fields = "contract-number", "trader-supplier-code", "trader-consumer-code"
    found = {
        (row["start-date"][:7], *map(row.get, fields)): Decimal(row["payment-amount"])
        for row in xml_rows(exported, "FINE_LIAB")
    }
    assert found == expected


def test_true_ups_are_finals_less_advances_and_name_who_pays(exported):
    expected = defaultdict(Decimal)
    for line in EXPECTED_LINES:
        sign = {"final": 1, "advance_1": -1, "advance_2": -1}.get(line["kind"], 0)
        expected[line["period"], line["contract"]] += sign * gross(line)
    found = {}
    for row in xml_rows(exported, "TRUEUP"):
        buyer_pays = row["contract-number"].endswith(row["trader-consumer-code"])
        assert row["payment-kind"] == ("top-up" if buyer_pays else "refund")
        found[row["start-date"][:7], row["contract-number"]] = Decimal(row["payment-amount"]) * (
            1 if buyer_pays else -1
        )
    assert found == {key: amount for key, amount in expected.items() if amount}


def test_every_xml_fits_its_schema(exported):
    packages = [etree.parse(path) for path in exported.glob("CFR/*.xml")]
    assert len(packages) == 27
    for package in packages:
        etree.XMLSchema(file=SCHEMAS / FORMS[package.getroot().get("form")].schema).assertValid(package)


def test_a_buyers_final_registry_has_the_official_layout(exported):
    rows = sheet_rows((exported / "SBYT0001/SBYT0001_KOMMOD_PART_REESTR_FACT_LIAB_CON_202401_v1.xlsx").read_bytes())
    assert [row[0] for row in rows[:3]] == [
        "ИТОГОВЫЙ РЕЕСТР ФИНАНСОВЫХ ОБЯЗАТЕЛЬСТВ ПО ДОГОВОРАМ НА МОДЕРНИЗАЦИЮ (ПОКУПКА)",
        "Получатель: АО «Энергосбыт 1» (SBYT0001)",
        "за расчетный период январь 2024 года",
    ]
    assert rows[4][3:9] == (
        "Наименование участника ОРЭМ – покупателя",
        "Идентификационный код участника ОРЭМ – покупателя",
        "Код ГТП потребления",
        "Наименование участника ОРЭМ – продавца",
        "Идентификационный код участника ОРЭМ – продавца",
        "Код ГТП генерации",
    )
    assert rows[5][9:] == ("МВт", "МВт", "МВт", "руб./МВт", "руб.", "руб.", "руб.")
    assert rows[6][11:] == (35.70272123258, 826243.5262714, 29499142.29, 35398970.75, 5899828.46)
    assert (rows[8][0], rows[8][13]) == ("Итого по договору:", 58840200.96)
    assert rows[-1][0] == "Итого:"


def test_only_those_with_lines_get_a_registry(exported):
    fined = {path.parent.name for path in exported.glob("*/*KOMMOD_PART_REESTR_FINE_NOT_READY*.xlsx")}
    assert fined == {"SIBIRGEN", "SBYT0003", "SBYT0006"}
    assert not list(exported.glob("URALGEN1/*AVANS*202403*"))
    assert {path.suffix for path in exported.glob("SEVERGEN/*FRSCPCOM_PART_KOMMOD_PRICE_202401_v1.*")} == {
        ".xlsx",
        ".pdf",
        ".p7s",
    }


def test_openssl_accepts_a_signature_and_refuses_a_changed_file(exported, tmp_path):
    from cryptography.hazmat.primitives.serialization import Encoding

    original, changed = next(exported.glob("CFR/*.xml")), tmp_path / "changed"
    changed.write_bytes(original.read_bytes() + b" ")
    (tmp_path / "ca.pem").write_bytes(keys.signing_key().certificate.public_bytes(Encoding.PEM))
    command = [
        "openssl",
        "cms",
        "-verify",
        "-binary",
        "-inform",
        "DER",
        "-in",
        f"{original}.p7s",
        "-CAfile",
        tmp_path / "ca.pem",
    ]
    verdicts = [
        subprocess.run([*command, "-content", path], capture_output=True).returncode == 0
        for path in (original, changed)
    ]
    assert verdicts == [True, False]


def test_every_run_replays_from_its_frozen_inputs():
    for run in Run.objects.all():
        for calculator in calculators_in(run):
            assert list(calculator.replay(run, frozen_inputs(run, calculator.key))) == []


def test_each_explanation_ends_in_its_lines_amount():
    from settlement.capacity.explaining import steps_of_line

    for line in Line.objects.filter(run__period="2024-02").select_related("run", "charge"):
        assert steps_of_line(line)[-1].value == line.gross_rub
