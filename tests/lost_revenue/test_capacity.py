"""The capacity part on a published run: a ГТП under each mechanism, owing 100 MW at 1000 roubles."""

import json

import pytest
from django.core.management import CommandError
from django.db.models import Sum

from registries.lost_revenue import publisher
from registries.models import Document
from settlement.capacity.models import Charge, OwnSupply
from settlement.intake.services import load_rows
from settlement.lost_revenue.estimating import complete_inputs, review
from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.work import replay_estimates
from settlement.market.models import Gtp
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import run_to_end
from tests.lost_revenue.cases import COMPANY, SCAN, TODAY, contracted, start
from tests.remembering import remembered
from tests.support import document_bytes, orem, sheet_rows

pytestmark = pytest.mark.usefixtures("market")

GTPS = {"dpm": "GDPM0001", "nuclear_hydro": "GATOM001", "forced": "GFORCED1", "kom": "GKOM0001", "kommod": "GKOMMOD1"}
NAME = "АО «Продавец»"
MARCH = {"period": "2024-03"}


@remembered
def settle_march():
    place, supplies = {"zone": "1", "region": "76"}, [{"gtp": gtp, "mechanism": key} for key, gtp in GTPS.items()]
    term = {"starts": "2022-01", "ends": "2030-12", "attested_from": "2022-01", "trading_from": "2022-01"}
    volumes = {"obligation_mw": 100, "limit_mw": 80, "delivered_mw": 20, "unreadiness_mw": 90}
    load_rows(
        {
            "participants": [{"code": "SELLER01", "name": NAME}, {"code": "BUYER001", "name": "АО «Покупатель»"}],
            "gtps": [
                *(
                    place | {"code": code, "participant": "SELLER01", "kind": "generation", "installed_mw": 100}
                    for code in (*GTPS.values(), "GNOTHING")
                ),
                place | {"code": "PBUYER01", "participant": "BUYER001", "kind": "consumption"},
                place | {"code": "PSELLER1", "participant": "SELLER01", "kind": "consumption"},
            ],
            "supplies": [supply | term | {"installed_mw": 100} for supply in supplies],
            "contracts": [
                supply | {"number": supply["gtp"], "signed_on": "2021-01-01", "buyer": "BUYER001"}
                for supply in supplies
            ],
            "capacity_volumes": [supply | MARCH | volumes for supply in supplies],
            "capacity_prices": [supply | MARCH | {"price": 1000} for supply in supplies],
            "peaks": [MARCH | {"gtp": gtp, "actual_mw": mw} for gtp, mw in (("PBUYER01", 3), ("PSELLER1", 1))],
            "capacity_commitments": [
                MARCH | {"gtp": GTPS["kom"], "contract": kind, "kind": kind, "buyer": "BUYER001", "mw": mw}
                for kind, mw in (("regulated", 30), ("free", 40))
            ],
        }
    )
    orem("settle", "2024-03", "--stage", "final", "--publish")


@pytest.fixture
def market(db, no_price_reports):
    settle_march()


def ask(gtp, delivered_mw=95, limit_mw=100, **parts):
    figures = {"delivered_mw": str(delivered_mw), "limit_mw": str(limit_mw)}
    parts = {"capacity_revenue": True, "capacity_obligations": True} | parts
    return start(COMPANY | MARCH | figures | parts | {"gtp": gtp}, SCAN, "SELLER01")


def calculated(request):
    run_to_end(publisher.start_calculation(contracted(request), user=None, today=TODAY))
    return request


def reports_of(request):
    """The first row of figures in each workbook, by the end of its form's code."""
    publisher.deliver(calculated(request), user=None, today=TODAY)
    documents = Document.objects.filter(reference=request.pk, file_name__endswith=".xlsx").exclude(
        form__endswith="SUMMARY"
    )
    return {
        each.form.removeprefix("LOST_REVENUE_"): next(
            row for row in sheet_rows(document_bytes(each.file_name)) if NAME in row
        )
        for each in documents
    }


def test_each_mechanism_gets_its_reports_in_their_layouts():
    # Sold 20 and would have sold 95. Fined for 20 + 10 MW at a quarter of the price, and would have been for none.
    # A quarter of the fine would fall on the seller's own consumption, and nobody fines itself.
    supply, fines = (20, 95, 20_000, 95_000), (5_625, 0)
    for mechanism, number in (("dpm", "1"), ("nuclear_hydro", "2"), ("kommod", "KOMMOD")):
        seller = 1, NAME, "SELLER01", GTPS[mechanism]
        assert reports_of(ask(GTPS[mechanism])) == {
            f"7_{number}": (*seller, *supply, 75_000),
            f"8_{number}": (*seller, *supply, 5_625, *fines),
        }
    assert reports_of(ask(GTPS["forced"])) == {
        "7_3": (NAME, *supply, 75_000),
        "8_3": (NAME, GTPS["forced"], 0, 0, *fines, 5_625),
    }
    # Regulated contracts take 30 MW, of which 10 had to be bought, and free ones would have taken 40.
    assert reports_of(ask(GTPS["kom"])) == {
        "7_4": (NAME, 0, 25, 0, 25_000, 25_000),
        "8_4": (NAME, 10, 0, 10_000, 0, *fines, 15_625),
        "9": (NAME, GTPS["kom"], "АО «Покупатель»", "март 2024 года", 40),
    }
    assert set(reports_of(ask(GTPS["kom"], capacity_revenue=False))) == {"8_4"}
    assert list(replay_estimates()) == []


def test_what_happened_is_what_the_run_published_and_asking_for_it_gives_zero():
    volumes = MARCH | {"gtp": GTPS["kom"], "mechanism": "kom", "obligation_mw": 100, "limit_mw": 80}
    load_rows({"capacity_volumes": [volumes | {"delivered_mw": 78}]})
    orem("settle", "2024-03", "--stage", "final", "--publish", "--reason", "Уточнена поставка.")
    assert Charge.objects.get(run__version=2, gtp=GTPS["kom"], kind="final").mw == 78 - 30 - 40
    for mechanism, gtp in GTPS.items():
        figures = review(ask(gtp, 78 if mechanism == "kom" else 20, 80), TODAY).estimate.figures
        assert list(figures.totals.values()) == [0, 0]
        final = Charge.objects.get(run__version=2, gtp=gtp, kind="final")
        own = OwnSupply.objects.filter(charge=final).aggregate(rub=Sum("net_rub"))["rub"]
        assert figures.supplies[0].revenue_rub == final.net_rub + own
        fines = Charge.objects.filter(run__version=2, gtp=gtp, kind__endswith="fine")
        assert figures.supplies[0].fines_rub == sum(fine.net_rub for fine in fines) > 0


def test_an_estimate_of_the_first_release_still_counts_the_sellers_own_share_of_a_fine():
    inputs = complete_inputs(review(ask(GTPS["dpm"]), TODAY).answers.claim)
    del inputs.rows("claim")[GTPS["dpm"]].values["fines"]
    assert FrozenClaim(inputs).figures.supplies[0].fines_rub == 7_500


def test_without_the_outage_there_is_less_unreadiness_and_the_preview_says_which():
    # The limit stays 80. Of the 90 MW that were not ready, 10 were above it and fined: 10 × 1000 / 4 × 3 / 4.
    found = review(ask(GTPS["dpm"], 80, 80), TODAY)
    assert found.estimate.figures.totals["capacity_obligations"] == 1_875
    assert "taken as 30 MW: the actual 90 MW less the rise" in str(found.warnings[0])
    found = review(ask(GTPS["dpm"], 80, 80, unreadiness_mw="84"), TODAY)
    assert found.estimate.figures.totals["capacity_obligations"] == 1_125
    assert "taken as 84 MW, as the request states" in str(found.warnings[0])


@pytest.mark.parametrize(("limit_mw", "old_rub", "is_outdated"), [(80, 0, True), (100, 5_625, False)])
def test_an_earlier_estimate_keeps_its_unreadiness_and_is_outdated_only_if_its_money_moves(
    limit_mw, old_rub, is_outdated
):
    inputs = complete_inputs(review(ask(GTPS["dpm"], 80, limit_mw), TODAY).answers.claim)
    sha256 = inputs.sha256
    del inputs.tables["less_unreadiness"]
    assert FrozenClaim(inputs).figures.totals["capacity_obligations"] == old_rub
    assert (inputs.sha256 != sha256) == is_outdated


def test_the_command_reads_the_published_run_and_does_without_one(tmp_path):
    april = {"period": "2024-04", "gtp": GTPS["kom"], "mechanism": "kom"}
    file = tmp_path / "capacity.csv"
    file.write_text(
        "period,gtp,delivered_mw,limit_mw,unreadiness_mw\n2024-03,GDPM0001,95,100,\n2024-04,GKOM0001,90,90,\n"
    )
    with pytest.raises(CommandError) as refusal:
        orem("estimate", "--capacity", file)
    assert "lacks figures for GKOM0001 kom, 2024-04" in str(refusal.value) and "_" not in str(refusal.value)
    volumes = {"obligation_mw": 100, "limit_mw": 90, "delivered_mw": 0, "unreadiness_mw": 98}
    owed = {"period": "2024-04", "gtp": GTPS["kom"], "contract": "РД", "kind": "regulated", "buyer": "BUYER001"}
    load_rows(
        {
            "capacity_volumes": [april | volumes],
            "capacity_prices": [april | {"price": 2000}],
            "capacity_commitments": [owed | {"mw": 30}],
        }
    )
    printed = json.loads(orem("estimate", "--capacity", file))
    names = "lost_capacity_revenue", "extra_capacity_obligations"
    # April would have sold 90 − 30 MW, bought 30 MW less, and not been fined for 98 − 90 MW at a quarter of the price.
    assert [[each[name] for name in names] for each in (*printed["parts"], printed)] == [
        ["75000.00", "5625.00"],
        ["120000.00", "64000.00"],
        ["195000.00", "69625.00"],
    ]
    assert ["own volumes and price" in str(each["warnings"]) for each in printed["parts"]] == [False, True]
    assert names[0] not in json.loads(orem("estimate", "--capacity", file, "--items", 9))


def test_buyers_that_the_store_lacks_count_in_the_loss():
    load_rows({"zone_peaks": [MARCH | {"zone": "1", "actual_mw": 10}]})
    orem("settle", "2024-03", "--stage", "final", "--publish", "--reason", "Загружен пик зоны.")
    totals = review(ask(GTPS["dpm"]), TODAY).estimate.figures.totals
    assert list(totals.values()) == [75_000, 6_750]  # the seller's own tenth of the fine is left out


def test_a_month_is_claimed_by_who_held_the_gtp_then():
    load_rows({"transfers": [{"gtp": GTPS["dpm"], "since": "2024-04-01", "participant": "BUYER001"}]})
    assert review(ask(GTPS["dpm"]), TODAY).estimate.figures.supplies[0].lost_revenue_rub == 75_000
    with pytest.raises(Refusal, match="not one of your company's"):
        start(COMPANY | MARCH | {"gtp": GTPS["dpm"]}, SCAN, "BUYER001")


def test_the_estimate_reads_the_published_run_not_todays_tables():
    request = calculated(ask(GTPS["dpm"]))
    load_rows({"capacity_prices": [MARCH | {"gtp": GTPS["dpm"], "mechanism": "dpm", "price": 2000}]})
    assert review(request, TODAY).estimate.figures.supplies[0].lost_revenue_rub == 75_000
    orem("settle", "2024-03", "--stage", "final", "--publish", "--reason", "Уточнена цена.")
    assert review(request, TODAY).estimate.figures.supplies[0].lost_revenue_rub == 150_000
    with pytest.raises(Refusal, match="Calculate it again"):
        publisher.deliver(request, user=None, today=TODAY)
    assert list(replay_estimates()) == []


def test_a_gtp_that_sold_no_capacity_for_this_company_has_no_figure():
    assert "sold no capacity" in str(review(ask("GNOTHING"), TODAY).missing[0])
    Gtp.objects.filter(code=GTPS["dpm"]).update(participant="BUYER001")
    answers = COMPANY | MARCH | {"gtp": GTPS["dpm"], "capacity_revenue": True, "delivered_mw": "1", "limit_mw": "1"}
    found = review(start(answers, SCAN, "BUYER001"), TODAY)
    assert found.estimate is None and "sold no capacity" in str(found.missing[0])
