"""Missing data, corrections, and the cases that the worked example does not reach."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db.models import Sum
from lxml import etree

from registries.models import Document
from settlement.capacity import models
from settlement.capacity.explaining import steps_of_line
from settlement.capacity.services import conclude_missing_contracts
from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.market.models import Cpi, Gtp
from settlement.runs.models import Run
from tests.support import document_bytes, orem, sheet_rows

pytestmark = pytest.mark.usefixtures("no_price_reports", "capacity_example")

FINAL_XML = "CFR_KOMMOD_CFR_REESTR_FACT_LIAB_XML_202402_v{}.xml"


def restate_peak(**values):
    load_rows({"peaks": [{"period": "2024-02", "gtp": "PSB00011", **values}]})


def price_of(gtp, stage="final", period="2024-02"):
    return models.SupplyPrice.objects.filter(run__stage=stage, run__period=period, gtp=gtp).last()


def test_a_run_lists_all_that_is_missing_and_stores_nothing():
    models.Peak.objects.filter(period="2024-02", gtp="PSB00021").update(actual_mw=None)
    models.CapacityVolume.objects.filter(period="2024-02", gtp="GSEVER02").delete()
    models.Contract.objects.filter(number="KOMMOD-GSEVER01-SBYT0004").delete()
    models.BondYield.objects.filter(year=2021).delete()
    models.SeasonalFactor.objects.filter(zone="2", period="2024-02").delete()
    models.CapacityPrice.objects.filter(period="2024-02").delete()
    Cpi.objects.filter(period="2022-12").delete()
    HourlyMonth.objects.filter(owner="GURAL001", period="2024-01").delete()
    with pytest.raises(CommandError) as refusal:
        orem("settle", "2024-02", "--publish")
    assert sorted(str(refusal.value).splitlines()) == [
        "bond_yields: nothing is loaded for 2021.",
        "capacity_prices: nothing is loaded for GVOLGA02 dpm, 2024-02.",
        "capacity_volumes: nothing is loaded for GSEVER02 kommod, 2024-02.",
        "contracts: GSEVER01 kommod has no contract with SBYT0004.",
        "cpi: nothing is loaded for 2022-12, to_previous_december.",
        "day_ahead_prices: GURAL001 has no price in 2024-01. Load them, or their mean in mean_prices.",
        "peaks: nothing is loaded for PSB00021, 2024-02, actual_mw.",
        "seasonal_factors: nothing is loaded for zone 2, 2024-02.",
    ]
    assert not Run.objects.exists()


def test_advances_do_not_wait_for_the_months_actual_figures():
    models.Peak.objects.update(actual_mw=None)
    models.CapacityVolume.objects.update(delivered_mw=None, unreadiness_mw=None)
    assert "2024-02 advance v1: published" in orem("settle", "2024-02", "--stage", "advance", "--publish")


def test_a_period_with_no_contract_is_refused():
    with pytest.raises(CommandError, match="nothing to settle in 2012-01"):
        orem("settle", "2012-01")


def test_a_correction_is_version_2_and_version_1_stays(tmp_path):
    orem("settle", "2024-02", "--publish")
    first_lines, first_file = list(models.Line.objects.order_by("id").values()), document_bytes(FINAL_XML.format(1))
    (tmp_path / "peaks.csv").write_text("period,gtp,actual_mw\n2024-02,PSB00011,100\n")
    orem("load", tmp_path / "peaks.csv")
    assert dict(Run.objects.values_list("stage", "outdated")) == {"advance": False, "final": True}

    printed = orem("settle", "2024-02", "--publish")
    assert "advance v1: published, unchanged" in printed
    assert "final v2: published" in printed
    assert list(models.Line.objects.filter(run__version=1).order_by("id").values()) == first_lines
    assert document_bytes(FINAL_XML.format(1)) == first_file != document_bytes(FINAL_XML.format(2))
    assert "peaks" in Run.objects.get(version=2).reason
    orem("export", "2024-02", "--out", tmp_path)
    assert [path.name for path in tmp_path.glob("CFR/CFR_KOMMOD*FACT*.xml")] == [FINAL_XML.format(2)]


def test_settling_again_with_the_same_inputs_changes_nothing():
    orem("settle", "2024-02", "--publish")
    documents = Document.objects.count()
    orem("settle", "2024-02", "--publish")
    assert (Run.objects.count(), Document.objects.count()) == (2, documents)


def test_a_draft_takes_no_version_number_and_publishes_nothing():
    orem("settle", "2024-02")
    assert not Document.objects.exists()
    restate_peak(actual_mw=100)
    orem("settle", "2024-02", "--publish")
    assert set(Run.objects.filter(state="published").values_list("version", flat=True)) == {1}


def test_later_months_data_outdates_nothing():
    orem("settle", "2024-02", "--publish")
    orem("settle", "2024-01", "--publish")
    load_rows(
        {
            "kommod_measures": [
                {
                    "gtp": "GURAL001",
                    "code": "M1",
                    "main": True,
                    "category": 1,
                    "typical_cost_rub": "297885030.12",
                    "confirmed_on": "2024-03-05",
                }
            ]
        }
    )
    assert orem("settle", "2024-02").count("unchanged") == 2
    assert not Run.objects.filter(outdated=True).exists()


def test_advances_use_last_months_price_as_it_was_published():
    orem("settle", "2024-01", "--publish")
    load_rows({"seasonal_factors": [{"zone": 1, "period": "2024-01", "factor": 2}]})
    orem("settle", "2024-02", "--stage", "advance")
    assert price_of("GSEVER01", "advance").price == Decimal("826243.5262714")


def test_the_true_up_uses_the_advances_as_published():
    orem("settle", "2024-02", "--stage", "advance", "--publish")
    advanced = models.Line.objects.aggregate(net=Sum("net_rub"), vat=Sum("vat_rub"))
    restate_peak(planned_mw=5000)
    orem("settle", "2024-02", "--stage", "final")
    assert models.TrueUp.objects.aggregate(paid=Sum("advance_gross_rub"))["paid"] == advanced["net"] + advanced["vat"]


@pytest.mark.parametrize(
    ("change", "contract"),
    [
        (lambda: models.Supply.objects.filter(gtp="GVOLGA02").update(ends="2024-01"), "DPM-GVOLGA02-SBYT0002"),
        (
            lambda: Gtp.objects.filter(code="PSB00021").update(trades_until=date(2024, 1, 31)),
            "KOMMOD-GSEVER01-SBYT0002",
        ),
    ],
    ids=["the supply ended", "the buyer left"],
)
def test_an_advance_for_what_dropped_out_is_returned_whole(change, contract):
    orem("settle", "2024-02", "--stage", "advance", "--publish")
    change()
    orem("settle", "2024-02", "--stage", "final", "--publish")
    true_up = models.TrueUp.objects.get(contract=contract)
    assert true_up.gross_rub == -true_up.advance_gross_rub < 0
    line = models.Line.objects.get(contract=contract, charge__kind="final")
    assert (line.net_rub, steps_of_line(line)[-1].rule_key) == (0, "capacity.dropped_out")


def test_an_entered_mean_stands_in_for_a_month_with_no_price():
    HourlyMonth.objects.filter(owner="GSEVER01", period="2024-01").delete()
    load_rows(
        {"mean_prices": [{"period": "2024-01", "gtp": "GSEVER01", "price": "1500.41064516129", "basis": "letter"}]}
    )
    orem("settle", "2024-02", "--stage", "final")
    price = price_of("GSEVER01")
    assert price.price == Decimal("820809.7491332")
    assert "kommod.entered_mean_price" in [step.rule_key for step in price.steps]


def test_an_official_price_is_used_and_ours_is_kept_beside_it():
    load_rows({"capacity_prices": [{"period": "2024-02", "gtp": "GSEVER01", "mechanism": "kommod", "price": 800000}]})
    orem("settle", "2024-02", "--stage", "final")
    price = price_of("GSEVER01")
    assert (price.price, price.calculated_price) == (800000, Decimal("820809.7491332"))


def test_a_withdrawal_sum_is_spread_by_share_and_paid_by_the_seller():
    peaks = {"PSIBIRG1": 100, "PSB00031": 100, "PSB00032": 100, "PSB00061": 400}
    sums = {"period": "2024-02", "gtp": "GSIBIR01", "mechanism": "kommod", "basis": "letter"}
    load_rows(
        {
            "peaks": [{"period": "2024-02", "gtp": gtp, "actual_mw": mw} for gtp, mw in peaks.items()],
            "exit_sums": [
                sums | {"kind": "withdrawal", "total_rub": 1000},
                sums | {"kind": "shortening", "total_rub": 70},
            ],
        }
    )
    orem("settle", "2024-02", "--stage", "final", "--publish")
    package = etree.fromstring(document_bytes("CFR_KOMMOD_CFR_REESTR_SUM_LIAB_XML_202402_v1.xml"))
    fields = "trader-supplier-code", "trader-consumer-code", "sum-kind", "payment-amount"
    assert sorted(tuple(map(row.get, fields)) for row in package) == [
        ("SBYT0003", "SIBIRGEN", "shortening", "20.00"),
        ("SBYT0003", "SIBIRGEN", "withdrawal", "285.72"),
        ("SBYT0006", "SIBIRGEN", "shortening", "40.00"),
        ("SBYT0006", "SIBIRGEN", "withdrawal", "571.43"),
    ]
    rows = sheet_rows(document_bytes("SIBIRGEN_KOMMOD_PART_REESTR_SUM_LIAB_GEN_202402_v1.xlsx"))
    assert [row[-1] for row in rows if str(row[0]).startswith("Итого")] == [305.72, 611.43, 917.15]


def test_a_changed_parameter_applies_from_its_date():
    load_rows(
        {"parameters": [{"key": "shortfall_fine_rate", "valid_from": "2024-02-01", "value": "0.5", "reason": "test"}]}
    )
    rates = []
    for period in ("2024-01", "2024-02"):
        orem("settle", period, "--stage", "final")
        line = models.Line.objects.filter(run__period=period, charge__kind="shortfall_fine").first()
        rates.append(round(line.net_rub / line.volume_mw / line.charge.price, 4))
    assert rates == [Decimal("0.25"), Decimal("0.5")]


def test_concluding_gives_each_buyer_without_a_contract_one():
    models.Contract.objects.filter(gtp="GSIBIR01", buyer="SBYT0006").delete()
    supply = models.Supply.objects.get(gtp="GSIBIR01")
    assert [conclude_missing_contracts(supply, date(2024, 1, 5)) for _ in range(2)] == [1, 0]
    assert models.Contract.objects.get(number="KOMMOD-GSIBIR01-SBYT0006").history.count() == 1
