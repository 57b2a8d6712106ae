from datetime import date
from decimal import Decimal
from random import Random

import openpyxl
import pytest
from lxml import etree

from registries.bilateral.act import roubles_in_words
from registries.bilateral.forms import CFR_REGISTRY, reference_of
from registries.deadlines import deadlines_of
from registries.forms import SCHEMAS
from settlement.bilateral.models import MARKET, Act, Leg, PriceCeiling, Tariff, Term
from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.calculators import CALCULATORS, Claim
from settlement.runs.comparing import amount_changes, input_changes
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import claims_of
from settlement.runs.verifying import CHECKS, faults_of_run
from tests.bilateral.conftest import EXAMPLE, MARCH, example_tables, get
from tests.support import EXAMPLES, document_bytes, orem, pdf_text, read_csv, sheet_rows

EXPECTED = read_csv(EXAMPLE / "expected_lines.csv")
COLUMNS = ("contract", "station", "kwh", "price", "net", "vat")


def publish():
    orem("settle", MARCH, "--publish")
    return Run.objects.get(stage=Stage.FINAL, state=Run.State.PUBLISHED)


def stored_lines():
    rows = Leg.objects.values_list("contract", "station", "kwh", "price", "net_rub", "vat_rub")
    return [dict(zip(COLUMNS, map(str, row), strict=True)) for row in rows]


def lines_in_workbook(path):
    for row in sheet_rows(path.read_bytes()):
        if str(row[0]).startswith("DD-"):
            cells = row[0], row[6], str(row[8]), *(f"{number:.2f}" for number in row[9:12])
            yield dict(zip(COLUMNS, cells, strict=True))


def valid_package(content):
    package = etree.fromstring(content)
    etree.XMLSchema(file=str(SCHEMAS / CFR_REGISTRY.schema)).assertValid(package)
    return package


def test_the_example_is_reproduced_through_load_settle_and_export(db, tmp_path):
    orem("load", EXAMPLE / "input")
    run = publish()
    orem("export", MARCH, "--out", tmp_path)

    for side in (("GIDROGEN", "TEPLOGEN"), ("ZAVOD001", "ZAVOD002", "ZAVOD003")):
        files = [tmp_path / code / f"{code}_NCZ_PART_REESTR_DD_202403_v1.xlsx" for code in side]
        lines = [line for path in files for line in lines_in_workbook(path)]
        assert sorted(lines, key=lambda line: line["contract"]) == EXPECTED
    hours = list(openpyxl.load_workbook(files[0])["По часам"].values)[-745:-1]
    assert [sum(row[column] for row in hours) for column in (2, 3, 4)] == [4491805, 4880445, 3280723]
    assert "Потребление покупателя сверх баланса" in {row[-1] for row in sheet_rows(files[1].read_bytes())}

    package = valid_package((tmp_path / "CFR/CFR_NCZ_CFR_REESTR_DD_XML_202403_v1.xml").read_bytes())
    fields = "object-supply", "qnt", "unit-price", "act-amount", "vat-amount"
    assert [[row.get("contract-number"), *map(station.get, fields)] for row in package for station in row] == [
        list(line.values()) for line in EXPECTED if line["kwh"] != "0"
    ]
    sums = "trader-supplier-code", "trader-consumer-code", "qnt", "vat-amount", "payment-amount"
    assert list(map(package[1].get, sums)) == ["TEPLOGEN", "ZAVOD001", "8161168", "4081884.83", "24491309.00"]

    act = tmp_path / "ZAVOD001/ZAVOD001_NCZ_PART_ACT_DD_202403_DD-2_v1.pdf"
    text = pdf_text(act.read_bytes())
    assert "STEPLO01 4 880 445 2,40050 11 715 508,22 2 343 101,64 14 058 609,86" in text
    assert "STEPLO02 3 280 723 2,65000 8 693 915,95 1 738 783,19 10 432 699,14" in text
    assert "Двадцать четыре миллиона четыреста девяносто одна тысяча триста девять рублей 00 копеек" in text
    assert not list((tmp_path / "ZAVOD002").glob("*.pdf"))

    claim = (MARKET, "final", "DD-2", "ZAVOD001", "TEPLOGEN", date(2024, 4, 22), 2449130900, 408188483)
    assert [each for each in claims_of(run) if each.contract in ("DD-2", "DD-5")] == [Claim(*claim)]
    deadlines = [each for each in deadlines_of(MARCH, WorkingCalendar()) if "38.1" in str(each.title)]
    assert [(each.due, each.done_at) for each in deadlines] == [(date(2024, 4, 17), run.published_at)] * 2


def test_the_order_of_rows_and_the_other_examples_change_nothing(db):
    orem("load", EXAMPLES / "lost_revenue/input", EXAMPLES / "capacity/input")
    load_rows({name: Random(6).sample(rows, len(rows)) for name, rows in example_tables().items()})
    calculator = CALCULATORS[MARKET]
    inputs = calculator.freeze(MARCH, Stage.FINAL)
    calculator.store(None, calculator.calculate(Run.objects.create(period=MARCH, version=1), inputs, "ncz-1"))
    assert stored_lines() == EXPECTED


def test_a_run_lists_all_that_it_lacks(example):
    HourlyMonth.objects.filter(owner="PZAVOD02").delete()
    Term.objects.filter(contract="DD-5").delete()
    load_rows({"station_hours": [dict(example_tables()["station_hours"][29], actual_mwh=None)]})
    Tariff.objects.filter(station="SGIDRO01").delete()
    PriceCeiling.objects.all().delete()
    assert sorted(map(str, CALCULATORS[MARKET].freeze(MARCH, Stage.FINAL).missing)) == [
        "bilateral_terms: nothing is loaded for DD-5, 2024-03.",
        "consumption_hours: nothing is loaded for PZAVOD02, 2024-03.",
        "price_ceilings: nothing is loaded for ncz-1, 2024-03.",
        "station_hours: SGIDRO01 has no actual_mwh for some hours (1), the first at 2024-03-02 05:00.",
        "tariffs: nothing is loaded for SGIDRO01, 2024-03.",
    ]


def test_a_fallen_cap_stops_a_leg_in_a_new_version_and_the_report_says_why(example, quick_acts):
    first = publish()
    load_rows({"tariffs": [{"station": "STEPLO02", "period": MARCH, "price": "1300"}]})
    second = publish()
    rows = sheet_rows(document_bytes("ZAVOD001_NCZ_PART_REESTR_DD_202403_v2.xlsx"))
    assert [(row[8], row[-1]) for row in rows if row[6] == "STEPLO02"] == [(0, "Цена выше предельной: поставки нет")]
    package = valid_package(document_bytes("CFR_NCZ_CFR_REESTR_DD_XML_202403_v2.xml"))
    assert [station.get("object-supply") for station in package[1]] == ["STEPLO01"]
    assert {change.contract for change in amount_changes(first, second, "ZAVOD001")} == {"DD-1", "DD-2"}
    assert [change[:3] for change in input_changes(first, second, "ZAVOD001")] == [("tariffs", "STEPLO02", "price")]
    assert list(faults_of_run(first)) == list(faults_of_run(second)) == []


def test_a_station_moved_since_registration_is_a_warning(example):
    load_rows({"stations": [example_tables()["stations"][2] | {"zone": "ncz-2"}]})
    warnings = list(map(str, CALCULATORS[MARKET].freeze(MARCH, Stage.FINAL).warnings))
    moved = "STEPLO02 is in zone ncz-2, and the buyer in zone ncz-1. (Regulation 14, 6.2.2.1)"
    assert warnings == [f"Contract DD-2: {moved}", f"Contract DD-3: {moved}"]


def test_an_import_sells_to_a_group_of_exports_and_a_bankrupt_charges_no_vat(example, quick_acts):
    hours = [{"date": MARCH.day(day), "hour": hour} for day in range(1, 32) for hour in range(24)]
    flow = {"dispatch_mwh": 10, "planned_own_use_mwh": 0, "actual_mwh": 10, "actual_own_use_mwh": 0}
    points = {"IMPORT01": "GIDROGEN", "EXPORT01": "ZAVOD002", "EXPORT02": "ZAVOD002"}
    number = 'Д/Д "7" <&>'
    load_rows(
        {
            "gtps": [
                {"code": code, "participant": owner, "kind": code[:6].lower(), "zone": "ncz-2", "region": "39"}
                for code, owner in points.items()
            ],
            "bilateral_contracts": [
                example_tables()["bilateral_contracts"][-1]
                | {"number": number, "buyer_gtp": "EXPORT02", "other_export_gtps": "EXPORT01"}
            ],
            "bilateral_terms": [
                {"contract": number, "station": "IMPORT01", "period": MARCH, "limit_mwh": 9000, "price": 1000}
            ],
            "tariffs": [{"station": "IMPORT01", "period": MARCH, "price": 900}],
            "price_ceilings": [{"zone": "ncz-2", "period": MARCH, "price": 3000}],
            "forecast_balance": [
                {"period": MARCH, "code": code, "mwh": mwh} for code, mwh in (("IMPORT01", 7440), ("EXPORT01", 2976))
            ],
            "station_hours": [{"station": "IMPORT01", **at, **flow} for at in hours],
            "consumption_hours": [
                {"gtp": code, **at, "actual_mwh": mwh}
                for code, mwh in (("EXPORT01", 3), ("EXPORT02", 9))
                for at in hours
            ],
            "listings": [{"list": "bankrupt", "period": MARCH, "participant": "GIDROGEN"}],
        }
    )
    publish()
    row = valid_package(document_bytes("CFR_NCZ_CFR_REESTR_DD_XML_202403_v1.xml"))[-1]
    fields = "contract-number", "object-consume", "qnt", "vat-amount", "payment-amount", "non-price-zone"
    # Three quarters of the exports' forecast came true, which frees a quarter of the import's.
    assert list(map(row.get, fields)) == [number, "EXPORT01 EXPORT02", "1860000", "", "1860000.00", "2"]


def test_a_party_sees_what_bound_its_leg_and_none_of_the_others_figures(example, quick_acts, client_of):
    publish()
    assert list(Leg.objects.values_list("binding", flat=True)) == (
        ["package", "need", "need", "limit", "surplus", "need", "need"]
    )
    path = f"legs/{Leg.objects.get(contract='DD-1').pk}"
    answers = {name: get(client_of(name), path) for name in ("operator", "GIDROGEN", "ZAVOD001")}
    figures = {step["rule"].removeprefix("bilateral."): step["value"] for step in answers["operator"]["steps"]}
    thermal_side = str(4880445 + 3280723)
    assert thermal_side in str(answers["ZAVOD001"])
    for secret in (figures["need"], thermal_side, "PZAVOD0", "STEPLO0"):
        assert secret not in str(answers["GIDROGEN"])
    for secret in (figures["surplus"], figures["net_output"], "station_hours", "PZAVOD02"):
        assert secret not in str(answers["ZAVOD001"])
    assert figures["surplus"] in str(answers["GIDROGEN"])
    assert figures["need"] in str(answers["ZAVOD001"])
    assert get(client_of("GIDROGEN"), f"{path}/hours")["totals"] == {"kwh": 4491805}
    assert client_of("TEPLOGEN").get(f"/bilateral/{path}/").status_code == 404


def test_verification_finds_what_was_altered(example, quick_acts):
    run = publish()
    checks = [check for check in CHECKS if ".bilateral." in check.__module__]
    assert [fault for check in checks for fault in check()] == []
    Leg.objects.filter(contract="DD-5").update(hours_kwh=[1])
    Act.objects.filter(contract="DD-1").update(kwh=1)
    Term.objects.filter(contract="DD-4").update(price=Decimal(1))
    assert list(map(str, [*faults_of_run(run), *(fault for check in checks for fault in check())])) == [
        "DD-5 · SGIDRO01: the stored leg differs from the replay.",
        "The act DD-1 · 2024-03 differs from its run's legs.",
        "Contract DD-4 differs from its last registered version.",
    ]


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("0.01", "Ноль рублей 01 копейка"),
        ("1021.22", "Одна тысяча двадцать один рубль 22 копейки"),
        ("2000112.11", "Два миллиона сто двенадцать рублей 11 копеек"),
        ("34.50", "Тридцать четыре рубля 50 копеек"),
    ],
)
def test_a_total_in_words(amount, words):
    assert roubles_in_words(Decimal(amount)) == words


def test_any_contract_number_gives_a_safe_file_name_of_its_own():
    numbers = ["DD-1", "DD/1", "dd-1", "ДД-1", "ДВ-1", "../..", "A" * 99, "A" * 100]
    references = list(map(reference_of, numbers))
    assert references[0] == "DD-1"
    assert len({each.casefold() for each in references}) == len(numbers)
    assert all(each.isascii() and each.replace("-", "").isalnum() and len(each) <= 60 for each in references)
