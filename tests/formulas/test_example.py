"""The example with three editions, and its live workbooks as LibreOffice recalculates them."""

import io
import os
import shutil
import subprocess
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.urls import reverse

from registries.live.book import Input, LiveBook, calculated
from registries.live.price import write_price
from settlement.capacity.explaining import month_behind, steps_of_line
from settlement.capacity.models import Line, SupplyPrice
from settlement.rules.capacity.amounts import FINE
from settlement.rules.capacity.price.inputs import EnergyPrices, Measure, Output
from settlement.rules.capacity.price.monthly import monthly_price
from settlement.rules.capacity.price.typical_costs import CostParts
from settlement.rules.trace import Edition
from settlement.runs.models import Run
from settlement.runs.verifying import faults_of_run
from tests.formulas.conftest import PERIODS
from tests.formulas.support import load_edition, settle
from tests.support import EXAMPLES, body_of, make_user, orem, read_csv

pytestmark = [pytest.mark.django_db, pytest.mark.xdist_group("editions example")]
needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice") and not os.environ.get("CI"), reason="install libreoffice-calc"
)


@pytest.fixture(scope="module", autouse=True)
def settled(example):
    orem("load", EXAMPLES / "editions/rule_editions.csv")
    for period in PERIODS:
        settle(period, "advance")
        settle(period, "final")


def final_price(gtp, period):
    return SupplyPrice.objects.get(run__stage="final", gtp=gtp, period=period)


def test_every_price_and_its_components():
    expected = read_csv(EXAMPLES / "editions/expected_prices.csv")
    assert SupplyPrice.objects.filter(run__stage="final").count() == len(expected)
    for row in expected:
        price = final_price(row["gtp"], row["period"])
        assert f"{price.price:f}" == row["price"]
        steps = {step.rule_key: step.value for step in price.steps}
        for column in ("completion", "operating", "day_ahead_profit", "capital", "profit_tax", "property_tax"):
            assert steps.get(f"kommod.{column}") == (Decimal(row[column]) if row[column] else None)


def test_every_line():
    columns = "run__period charge__kind charge__mechanism contract charge__seller charge__gtp buyer buyer_gtp"
    stored = Line.objects.values_list(
        *columns.split(), "charge__due", "volume_mw", "charge__price", "net_rub", "vat_rub"
    )
    spelled = [["" if v is None else f"{v:f}" if isinstance(v, Decimal) else str(v) for v in row] for row in stored]
    assert sorted(spelled) == sorted(list(row.values()) for row in read_csv(EXAMPLES / "editions/expected_lines.csv"))


def test_runs_replay_and_explain_with_their_own_editions_after_those_are_replaced():
    load_edition("capacity.fine", "2024-02", "r2(volume)")
    load_edition("kommod.carry", "2024-02", "1")
    assert [fault for run in Run.objects.all() for fault in faults_of_run(run)] == []
    line = Line.objects.filter(run__period="2024-02", charge__kind="shortfall_fine").first()
    fine = steps_of_line(line)[-1]
    assert (fine.value, fine.rule.clause) == (line.net_rub, "Invented, to try editions")
    assert fine.workings.startswith("r2(min(0.25 × ")


def recalculated(folder, workbooks):
    for name, content in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    command = [
        "soffice",
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    ]
    subprocess.run([*command, "--outdir", folder / "out", *folder.glob("*.xlsx")], check=True, capture_output=True)
    return {name: openpyxl.load_workbook(folder / f"out/{name}.xlsx", data_only=True) for name in workbooks}


def cell(workbook, name):
    ((sheet, place),) = workbook.defined_names[name].destinations
    return workbook[sheet][place.replace("$", "")]


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def changed(content, **values):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    for name, value in values.items():
        cell(workbook, name).value = value
    return saved(workbook.save)


def unusual(month):
    """What the example lacks: a cost by parts under a cap, metered utilisation, and an entered mean price."""
    parts = CostParts("3.1", *map(Decimal, ("900000", "215", "7000", "0.6", "0.3", "0.1", "1.1")))
    measures = (Measure("=1+1", True, 1, parts, date(2022, 1, 1)), Measure("M2", False, 3, Decimal(10**8), None))
    return replace(
        month,
        project=replace(month.project, measures=measures, cap_rub_per_mw=Decimal(10**6)),
        output=Output([Decimal(120)] * 600, Decimal(200)),
        energy_prices=EnergyPrices(("", ""), entered_mean=Decimal(1400)),
    )


GRAMMAR = (
    "-2 ^ 2 + 10",
    "2 ^ 3 ^ 2 / (4 / 2) - (5 - 3)",
    "if(1 = 1 or 1 / 0 > 1, abs(-3), 0)",
    "if(1 != 1 and 1 / 0 > 1, 1, if(not 2 >= 3, r0(2.5) - r0(-2.5), 0))",
)


def grammar_book():
    book = LiveBook()
    sheet = book.sheet("Formulas", [], [("Value", 10)])
    sheet.add(Input(0))
    for number, text in enumerate(GRAMMAR):
        sheet.add(calculated(FINE.under(Edition(text, "")), name=f"case_{number}"))
    return saved(book.save)


@needs_libreoffice
def test_libreoffice_reaches_the_portals_figures_and_follows_a_changed_input(client, operator, tmp_path):
    client.force_login(operator)
    prices = {f"price{each.pk}": each for each in SupplyPrice.objects.filter(run__stage="final", mechanism="kommod")}
    books = {name: body_of(client.get(reverse("rules:live_price", args=[each.pk]))) for name, each in prices.items()}
    assert len(books) == 18
    chosen = final_price("GSEVER01", "2024-03")
    month = month_behind(chosen)
    books["changed"] = changed(books[f"price{chosen.pk}"], capex=5 * 10**9, bond_yield_2022=12, cpi_2021=110)
    books["unusual"] = saved(lambda file: write_price(file, unusual(month), []))
    books["lines"] = body_of(client.get(reverse("rules:live_lines", args=["2024-02"])))
    books["dearer"] = changed(books["lines"], price_GSEVER01_kommod_final=1000)
    books["grammar"] = grammar_book()

    books = recalculated(tmp_path, books)

    for name, price in prices.items():
        assert cell(books[name], "price").value == pytest.approx(float(price.price), rel=1e-13, abs=1.01e-7)
    for name in (*prices, "unusual"):
        for title, _, value, _, in_the_portal, *_ in books[name].worksheets[0].iter_rows(values_only=True):
            if isinstance(in_the_portal, int | float):
                assert value == pytest.approx(in_the_portal, rel=1e-13), (name, title)
    assert books["unusual"]["Measures"]["A2"].value == "=1+1"
    economy = replace(
        month.economy,
        bond_yield={**month.economy.bond_yield, 2022: Decimal(12)},
        yearly_cpi={**month.economy.yearly_cpi, 2021: Decimal(110)},
    )
    expected = monthly_price(
        replace(month, project=replace(month.project, capex_rub=Decimal(5 * 10**9)), economy=economy)
    )
    assert abs(expected.price - chosen.price) > 1000
    assert cell(books["changed"], "price").value == pytest.approx(float(expected.price), rel=1e-12)

    rows = [row for sheet in books["lines"].worksheets[1:] for row in sheet.iter_rows(values_only=True)]
    amounts = [row[-2:] for row in rows if isinstance(row[-1], int | float)]
    assert len(amounts) == Line.objects.filter(run__period="2024-02").count()
    assert [round(ours, 2) for ours, _ in amounts] == [in_the_portal for _, in_the_portal in amounts]
    finals = [row for row in books["dearer"]["Final amount"].iter_rows(values_only=True) if row[1] == "GSEVER01"]
    assert finals
    assert [row[5] for row in finals] == [round(row[4] * 1000, 2) for row in finals]

    assert [cell(books["grammar"], f"case_{number}").value for number in range(len(GRAMMAR))] == [6, 254, 3, 6]


def test_a_participants_workbook_has_only_its_own_lines_and_nobodys_peak(client):
    client.force_login(make_user("buyer", companies=["SBYT0001"]))
    workbook = openpyxl.load_workbook(io.BytesIO(body_of(client.get(reverse("rules:live_lines", args=["2024-02"])))))
    rows = [row for sheet in workbook.worksheets[1:] for row in sheet.iter_rows(values_only=True)]
    own = Line.objects.filter(run__period="2024-02", buyer="SBYT0001")
    assert sorted(row[0] for row in rows if isinstance(row[-1], int | float)) == sorted(line.contract for line in own)
    assert not [name for name in workbook.defined_names if "peak" in name]
    assert client.get(reverse("rules:live_price", args=[final_price("GSEVER01", "2024-02").pk])).status_code == 404
