"""A company that keeps a store of its own, to check its bills."""

from decimal import Decimal

import pytest

from settlement.capacity.models import Line, OwnSupply, SupplyPrice
from settlement.intake.services import load_rows
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.selectors import current_inputs, has_current_inputs
from tests.support import EXAMPLES, make_user, orem, read_csv

MONTH = {"period": "2024-03"}
UNIT = {"gtp": "GUNIT001", "mechanism": "dpm"}
TOTAL = MONTH | {"zone": 1, "planned_mw": 1000, "actual_mw": 1175}


def load_the_unit(**supply):
    load_rows(
        {
            "participants": [{"code": code, "name": code} for code in ("SELLER01", "SUPPLIER")],
            "gtps": [
                {"code": "GUNIT001", "participant": "SELLER01", "kind": "generation", "zone": 1, "region": "76"}
                | {"installed_mw": 130}
            ],
            "supplies": [UNIT | {"starts": "2020-01", "ends": "2029-12", "installed_mw": 130} | supply],
            "capacity_prices": [MONTH | UNIT | supply_key(supply) | {"price": 1_000_000}],
            "capacity_volumes": [
                MONTH
                | UNIT
                | supply_key(supply)
                | {"obligation_mw": 130, "limit_mw": 120, "delivered_mw": "117.5", "unreadiness_mw": 0}
            ],
        }
    )


def supply_key(supply):
    return {"mechanism": supply.get("mechanism", "dpm")}


def load_the_supplier(**supply):
    load_the_unit(**supply)
    gtp = {"code": "PSUPPL01", "participant": "SUPPLIER", "kind": "consumption", "zone": 1, "region": "76"}
    load_rows(
        {
            "gtps": [gtp | {"guaranteeing_supplier": True}],
            "contracts": [
                UNIT | supply_key(supply) | {"number": "D-1", "signed_on": "2019-01-01", "buyer": "SUPPLIER"}
            ],
            "peaks": [MONTH | {"gtp": "PSUPPL01", "planned_mw": 500, "actual_mw": 570}],
            "unregulated_peaks": [MONTH | {"gtp": "PSUPPL01", "unregulated_mw": 500}],
        }
    )


def final():
    orem("settle", "2024-03", "--stage", "final")
    return Run.objects.get(stage="final", state="draft")


def bills(run):
    return {line.charge.kind: line.gross_rub for line in Line.objects.filter(run=run)}


def said_first(run):
    return next(str(each) for each in run.warnings if each.place == "first")


def missing():
    return [str(each) for each in current_inputs(Period(2024, 3), "final")["capacity"].missing]


def totals(client, run):
    client.force_login(make_user("operator", "operator"))
    rows = client.get(f"/api/v1/periods/2024-03/supply-totals/?run={run.pk}").json()["results"]
    return {row["kind"]: [Decimal(row[name]) for name in ("billed_rub", "unbilled_rub", "gross_rub")] for row in rows}


def test_a_supplier_alone_pays_its_share_of_the_zone_and_not_the_whole_unit(db, client):
    load_the_supplier()
    whole = final()
    assert bills(whole)["final"] == 141_000_000
    assert "SUPPLIER is the only buyer in price zone 1" in said_first(whole)

    load_rows({"zone_peaks": [TOTAL]})
    run = final()
    # 117.5 MW × 570 / 1175 = 57 MW, with 20% of VAT. The fine is a quarter of the price on 10 MW × 570 / 1175.
    assert bills(run) == {"final": 68_400_000, "shortfall_fine": Decimal("1212765.96")}
    assert "605 MW of the 1175 MW of price zone 1 is billed to nobody. That is 51.49%" in said_first(run)
    assert totals(client, run)["final"] == [57_000_000, 60_500_000, 141_000_000]
    # The planned cost is of 120 MW, and the weighted price spreads the supplier's share of it over 500 MW.
    assert SupplierPrice.objects.get(run=run).price == Decimal("116425.53")

    orem("settle", "2024-03", "--publish")
    advances = Run.objects.get(stage="advance")
    assert bills(advances) == {"advance_1": 36_000_000, "advance_2": 36_000_000}
    orem("verify")


def test_a_generator_with_no_buyers_gets_its_totals(db, client):
    load_the_unit()
    orem("settle", "2024-03", "--publish")
    run = Run.objects.get(stage="final")
    assert not Line.objects.exists()
    assert totals(client, run) == {"final": [0, 117_500_000, 141_000_000], "shortfall_fine": [0, 2_500_000, 2_500_000]}
    assert ParticipantReport.objects.get(run=run, participant="SELLER01").revenue_rub == 117_500_000
    assert "No buyer is loaded" in said_first(run)
    assert any("Shortfall fine in all: 2\xa0500\xa0000.00 RUB" in str(each) for each in run.warnings)
    orem("verify")


@pytest.mark.parametrize(
    "rows",
    [
        {"zone_peaks": [TOTAL | {"actual_mw": "569.999"}]},
        {"peaks": [MONTH | {"gtp": "PSUPPL01", "planned_mw": 500, "actual_mw": "1175.001"}]},
    ],
)
def test_peaks_above_the_total_are_refused_whichever_is_loaded_last(db, rows):
    load_the_supplier()
    load_rows({"zone_peaks": [TOTAL]})
    with pytest.raises(Refusal, match="which is above its total"):
        load_rows(rows)


def test_a_total_that_is_not_given_is_never_guessed(db):
    load_the_supplier(mechanism="forced", charged_region="76")
    load_rows({"zone_peaks": [TOTAL]})
    assert missing() == ["zone_peaks: nothing is loaded for region 76 of price zone 1, 2024-03, actual_mw."]
    load_rows({"zone_peaks": [TOTAL | {"region": "76", "actual_mw": 500}]})
    assert "above its total of 500 MW" in missing()[0]
    load_rows({"zone_peaks": [TOTAL | {"region": "76", "actual_mw": 1140}]})
    assert bills(final())["final"] == 70_500_000


def test_the_auction_takes_the_total_that_counts_the_grid_company(db):
    load_the_supplier(mechanism="kom")
    load_rows({"zone_peaks": [TOTAL | {"actual_with_grid_mw": 1425}]})
    assert bills(final())["final"] == 56_400_000


def test_a_buyer_alone_gets_the_lines_that_it_has_in_the_whole_market(db):
    def lines():
        orem("settle", "2024-03")
        drafts = Line.objects.filter(run__state="draft", buyer="SBYT0001")
        return set(drafts.values_list("charge__kind", "contract", "buyer_gtp", "volume_mw", "net_rub", "vat_rub"))

    folder = EXAMPLES / "capacity/input"
    orem("load", folder)
    in_the_market = lines()
    zones = {row["code"]: row["zone"] for row in read_csv(folder / "gtps.csv")}
    peaks = [row for row in read_csv(folder / "peaks.csv") if row["period"] == "2024-03"]
    sums = [
        MONTH
        | {"zone": zone}
        | {name: sum(Decimal(row[name]) for row in peaks if zones[row["gtp"]] == zone) for name in TOTAL if "_" in name}
        for zone in "12"
    ]
    load_rows({"zone_peaks": sums})
    assert all(has_current_inputs(run) for run in Run.objects.all())

    for gtp in {row["gtp"] for row in peaks} - {"PSB00011", "PSB00012"}:
        orem("remove", "peaks", "period=2024-03", f"gtp={gtp}", "--reason", "Not ours")
    assert lines() == in_the_market
    assert not Line.objects.filter(run__state="draft").exclude(buyer="SBYT0001").exists()
    assert not OwnSupply.objects.filter(charge__run__state="draft").exists()


def test_a_generator_alone_gets_the_price_that_it_has_in_the_whole_market(db):
    tables = {path.stem: read_csv(path) for path in (EXAMPLES / "capacity/input").glob("*.csv")}
    del tables["peaks"], tables["contracts"]
    tables["gtps"] = [row for row in tables["gtps"] if row["kind"] == "generation"]
    load_rows(tables)
    expected = [row for row in read_csv(EXAMPLES / "capacity/expected_prices.csv") if row["period"] == "2024-03"]
    prices = dict(SupplyPrice.objects.filter(run=final()).values_list("gtp", "price"))
    assert prices == {row["gtp"]: Decimal(row["price"]) for row in expected}
