from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db.models import F
from lxml import etree

from registries.deadlines import deadlines_of
from registries.forms import FORMS, SCHEMAS
from registries.models import Document
from settlement.intake.services import load_rows
from settlement.matrices.billing import months_are_netted
from settlement.matrices.models import Cell, Margin, Matrix
from settlement.rules.matrices import building, fitting
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.comparing import amount_changes
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of, has_current_inputs, published_run
from settlement.runs.services import approve, mark_published
from settlement.runs.verifying import faults_of_run
from tests.matrices.market import (
    APRIL,
    GEN_A,
    GEN_B,
    SHOP_X,
    SHOP_Y,
    balances,
    load_lists,
    load_positions,
    on,
    owed,
    published,
    settle,
)
from tests.support import document_bytes, orem, sheet_rows

pytestmark = pytest.mark.usefixtures("register")

# The buyers owe 1200 and the sellers claim 1000, so ЦФР keeps a sixth of each row.
MONTH = {GEN_A: (300, 750), GEN_B: (100, 250)}, {SHOP_X: (200, 600), SHOP_Y: (200, 600)}
MONTH_BALANCES = {GEN_A: 75_000, GEN_B: 25_000, SHOP_X: -60_000, SHOP_Y: -60_000, "CFR": 20_000}


def load_advance(rub):
    load_positions("advance_1", {GEN_A: (50, rub), GEN_B: (50, rub)}, {SHOP_X: (100, 2 * rub)})


def test_the_month_is_owed_only_as_top_ups_refunds_and_the_commission_difference():
    load_advance(240)
    load_positions("final", *MONTH)
    settle("2025-05-07")
    assert owed("advance_1") == {("advance_1", SHOP_X, GEN_A): 24_000, ("advance_1", SHOP_X, GEN_B): 24_000}
    assert owed("final") == {
        ("final", SHOP_X, GEN_A): 21_000,
        ("final", SHOP_Y, GEN_A): 45_000,
        ("refund", GEN_B, SHOP_X): 9000,
        ("final", SHOP_Y, GEN_B): 15_000,
        ("cfr_gain", GEN_A, "CFR"): 15_000,
        ("cfr_gain", GEN_B, "CFR"): 5000,
    }
    assert balances() == MONTH_BALANCES
    first = next(claims_of(published("final")))
    assert (first.market, first.contract, first.due, first.vat_kop) == (
        "day_ahead",
        "main/day_ahead",
        date(2025, 5, 21),
        3500,
    )
    assert "unchanged" in settle("2025-06-01") and Run.objects.count() == 2


def test_cfr_makes_good_what_the_buyers_do_not_cover_and_a_dropped_pair_is_refunded():
    load_advance(100)
    load_positions("final", {GEN_A: (10, 500)}, {SHOP_Y: (10, 480)})
    settle("2025-05-07")
    assert owed("final")["cfr_loss", "CFR", GEN_A] == 2000
    assert balances() == {GEN_A: 50_000, SHOP_Y: -48_000, "CFR": -2000}
    assert list(faults_of_run(published("final"))) == []
    assert Document.objects.filter(recipient=GEN_B, form="MATRIX_PART_FACT").exists()


@pytest.mark.parametrize(("day", "billed_kop"), [("2025-04-14", 30_000), ("2025-04-15", 24_000)])
def test_an_advance_reissued_after_its_payment_date_is_left_to_the_month(day, billed_kop):
    load_advance(240)
    settle("2025-04-09")
    load_advance(300)
    settle(day)
    reissued = published("advance_1")
    assert reissued.version == 2 and set(owed("advance_1").values()) == {billed_kop}
    assert [change.difference_rub for change in amount_changes(Run.objects.get(version=1), reissued, GEN_A)] == [60]
    load_positions("final", *MONTH)
    settle("2025-05-07")
    assert published("advance_1") == reissued and list(faults_of_run(reissued)) == []
    assert balances() == MONTH_BALANCES


def test_a_draft_that_waited_past_the_payment_date_is_outdated():
    load_advance(240)
    settle("2025-04-09")
    load_advance(300)
    with on("2025-04-14"):
        orem("settle", APRIL)
        assert has_current_inputs(Run.objects.get(state="draft"))
    with on("2025-04-15"):
        assert not has_current_inputs(Run.objects.get(state="draft"))


def test_an_advance_that_comes_after_the_month_bills_nothing():
    load_positions("final", *MONTH)
    settle("2025-05-07")
    load_advance(240)
    settle("2025-05-08")
    assert owed("advance_1") == {} and balances() == MONTH_BALANCES
    assert "после платежа" in str(sheet_rows(document_bytes(f"{GEN_A}_MATRIX_PART_AVANS_202504_1_v1.xlsx")))


def test_an_advance_and_the_month_cannot_pass_each_other_in_publication():
    load_advance(240)
    load_positions("final", *MONTH)
    orem("settle", APRIL)
    advance, final = Run.objects.order_by("id")
    for run in (advance, final):
        approve(run, user=None)
    mark_published(advance)
    assert list(months_are_netted()) == []
    with pytest.raises(Refusal, match="netted against other advances"):
        mark_published(final)
    assert published_run(final.period, final.stage) is None
    Run.objects.filter(pk=final.pk).update(state=Run.State.PUBLISHED)
    assert len(list(months_are_netted())) == 1


def test_advances_stand_until_their_own_month_is_loaded():
    zone = {"territory": "ncz-1", "sector": "non_price"}
    load_positions("advance_1", {GEN_B: (10, 70)}, {SHOP_Y: (10, 70)}, **zone)
    load_positions("final", {GEN_A: (10, 50)}, {SHOP_X: (10, 50)})
    settle("2025-05-07")
    assert owed("final") == {("final", SHOP_X, GEN_A): 5000}
    assert any("ncz-1 non_price: The month is not loaded" in str(each) for each in published("final").warnings)
    load_positions("final", {GEN_B: (0, 0)}, {SHOP_Y: (0, 0)}, **zone)
    settle("2025-05-14")
    assert owed("final")["refund", GEN_B, SHOP_Y] == 7000
    assert list(faults_of_run(published("final"))) == []


def test_lists_shape_the_matrices():
    load_lists(no_advances=GEN_B, bankrupt=GEN_B, consumption_only=SHOP_X, debtor=SHOP_Y)
    load_advance(240)
    load_positions("final", {GEN_B: (10, 60), SHOP_X: (10, 60)}, {GEN_A: (10, 60), SHOP_Y: (10, 60)})
    settle("2025-05-07")
    assert owed("advance_1") == {("advance_1", SHOP_X, GEN_A): 24_000}
    vat = {(each.debtor, each.creditor): each.vat_kop for each in claims_of(published("final")) if each.kind == "final"}
    assert vat == {(SHOP_Y, GEN_B): None, (GEN_A, SHOP_X): 1000}
    assert published("final").warnings == []
    assert not Document.objects.filter(recipient=GEN_B, form__contains="AVANS").exists()


def test_with_every_seller_on_list_46a_there_are_no_advances():
    load_lists(no_advances=GEN_A)
    load_positions("advance_2", {GEN_A: (5, 5)}, {SHOP_X: (5, 5)})
    settle("2025-04-23")
    assert owed("advance_2") == {} and not Document.objects.exists()


@pytest.mark.parametrize(("period", "territories"), [("2028-12", ["far_east", "main"]), ("2029-01", ["main"])])
def test_the_far_east_has_its_own_matrix_until_2029(period, territories):
    load_positions("final", {GEN_A: (10, 10)}, {SHOP_X: (10, 10)}, period)
    load_positions("final", {GEN_A: (10, 10)}, {SHOP_Y: (10, 10)}, period, "far_east")
    orem("settle", period)
    assert sorted(Matrix.objects.values_list("territory", flat=True)) == territories
    assert sum(Cell.objects.values_list("volume_kwh", flat=True)) == 20


@pytest.mark.parametrize(("completed_on", "creditors"), [("2025-04-01", {GEN_A}), ("2025-04-02", {GEN_A, GEN_B})])
def test_a_successor_stands_in_after_a_reorganisation_on_the_1st(completed_on, creditors):
    load_rows({"reorganisations": [{"participant": GEN_B, "successor": GEN_A, "completed_on": completed_on}]})
    load_advance(240)
    settle("2025-04-09")
    assert {creditor for _, _, creditor in owed("advance_1")} == creditors
    assert balances()[SHOP_X] == -48_000


@pytest.mark.parametrize(
    ("sell", "buy", "words"),
    [
        ({GEN_A: (5, 5)}, {}, "positions: main day_ahead: Only one side is loaded"),
        ({GEN_A: (5, 5)}, {SHOP_X: (4, 5)}, f"1 kWh of {GEN_A}"),
        ({GEN_A: (5, 5)}, {GEN_A: (5, 5)}, f"main day_ahead: No matrix exists: 5 kWh cannot be placed.*{GEN_A}"),
    ],
)
def test_a_market_with_no_matrix_stores_nothing(sell, buy, words):
    load_positions("final", sell, buy)
    load_positions("final", *MONTH, sector="regulated")
    with pytest.raises(CommandError, match=words):
        settle("2025-05-07")
    assert not Run.objects.exists() and not Cell.objects.exists()


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (lambda: load_positions("final", {GEN_A: (5, 0)}, {}), "both a volume and a cost"),
        (lambda: load_positions("final", *MONTH, territory="ncz-1"), "goes with the territories"),
        (lambda: load_positions("final", *MONTH, sector="non_price"), "goes with the territories"),
        (lambda: load_positions("final", *MONTH, capacity_cost_rub=1), "Only a position in a non-price zone"),
        (
            lambda: load_rows(
                {
                    "reorganisations": [
                        {"participant": old, "successor": new, "completed_on": "2025-04-01"}
                        for old, new in ((GEN_A, GEN_B), (GEN_B, GEN_A))
                    ]
                }
            ),
            "its own successor",
        ),
    ],
)
def test_inputs_that_make_no_sense_are_refused(load, words):
    with pytest.raises(Refusal, match=words):
        load()


def test_verification_accepts_a_matrix_that_other_floats_rounded_otherwise(monkeypatch):
    load_positions("final", {GEN_A: (3, "3.01"), GEN_B: (3, "3.01")}, {SHOP_X: (3, "3.01"), SHOP_Y: (3, "3.01")})
    exact_fit, cells = fitting.proportional_fit, []
    for version, noise in enumerate((1e-12, -1e-12)):

        def noisy_fit(*arguments, noise=noise, **options):
            fit = exact_fit(*arguments, **options)
            fit.cells[0, 0] += noise
            return fit

        monkeypatch.setattr(building, "proportional_fit", noisy_fit)
        load_rows({"calendar": [{"date": "2025-05-21", "working": bool(version)}]})
        settle("2025-05-07")
        cells.append(list(Cell.objects.filter(matrix__run=published("final")).order_by("id").values_list("volume_kwh")))
    assert cells[0] != cells[1]
    assert [list(faults_of_run(run)) for run in Run.objects.all()] == [[], []]


def shift_in_a_circle(kwh):
    for seller, buyer, sign in ((GEN_A, SHOP_X, 1), (GEN_A, SHOP_Y, -1), (GEN_B, SHOP_Y, 1), (GEN_B, SHOP_X, -1)):
        Cell.objects.filter(seller=seller, buyer=buyer).update(volume_kwh=F("volume_kwh") + sign * kwh)


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda: Cell.objects.filter(seller=GEN_A).update(cost_rub=Decimal(1)), "A row does not add up"),
        (lambda: shift_in_a_circle(1), "do not match their hash"),
        (lambda: shift_in_a_circle(9), "further from the proportional fit"),
        (lambda: Cell.objects.update(advances_rub=Decimal(1)), "differ from the replay"),
        (lambda: Margin.objects.update(difference_rub=Decimal(0)), "differ from the replay"),
        (lambda: Matrix.objects.all().delete(), "not both stored"),
    ],
)
def test_verification_finds_an_altered_result(tamper, words):
    load_positions("final", *MONTH)
    orem("settle", APRIL)
    tamper()
    assert words in " ".join(map(str, faults_of_run(Run.objects.get())))


def test_registries_go_to_cfr_and_each_participant_gets_only_its_own():
    zone = {"territory": "ncz-1", "sector": "non_price", "capacity_cost_rub": 9}
    load_lists(no_advances=SHOP_Y, bankrupt=SHOP_Y)
    load_advance(240)
    load_positions("advance_1", {GEN_A: (1, 2)}, {SHOP_X: (1, 2)}, **zone)
    settle("2025-04-09")
    load_positions("final", *MONTH)
    settle("2025-05-08")
    packages = {
        each.form: etree.fromstring(document_bytes(each.file_name)) for each in Document.objects.filter(recipient="CFR")
    }
    for form, package in packages.items():
        etree.XMLSchema(file=str(SCHEMAS / FORMS[form].schema)).assertValid(package)
    by_appendix = {FORMS[form].appendix: package for form, package in packages.items()}
    for appendix, rows in {
        "11.1": [(SHOP_X, "480.00", "0.00")],
        "11.2": [(GEN_A, "240.00", "0.00"), (GEN_B, "240.00", "0.00")],
        "11.4": [(SHOP_Y, "600.00", "0.00")],
        "11.5": [(SHOP_X, "600.00", "0.00"), (SHOP_Y, "600.00", "0.00")],
        "11.6": [(GEN_A, "750.00", "150.00"), (GEN_B, "250.00", "50.00")],
        "38.14": [(GEN_A, "9.00", ""), (SHOP_X, "9.00", "")],
    }.items():
        found = [tuple(map(row.get, ("trader-code", "payment-amount", "difference"))) for row in by_appendix[appendix]]
        assert found == rows, appendix
    assert sum(Decimal(row.get("cost")) for row in packages["MATRIX_CFR_FACT_XML"]) == 1200
    own = sheet_rows(document_bytes(f"{GEN_B}_MATRIX_PART_FACT_202504_v1.xlsx"))
    assert [row[-4:] for row in own if {SHOP_X, "Итого:"} & set(row)] == [(50, 150, 240, -90), (100, 300, 240, 60)]
    assert GEN_A not in str(own)
    standings = {str(each.title): each.standing(date(2025, 5, 9)) for each in deadlines_of(APRIL, WorkingCalendar())}
    assert standings == {
        "List 46а: sellers with no advances": "missed",
        "List 46: debtors and bankrupts": "missed",
        "List 45: consumption ГТП only": "missed",
        "Advance positions in non-price zones": "late",
        "Day-ahead positions, first advance (11.1, 11.2)": "kept",
        "Day-ahead positions, second advance (11.1, 11.2)": "missed",
        "Day-ahead positions of the month (11.5, 11.6)": "late",
        "Positions of the month in non-price zones": "open",
        "Day-ahead positions of bankrupts": "kept",
        "Non-price zones: forms 38.2, 38.6": "missed",
        "Non-price zones: forms 38.4, 38.8, 38.9, 38.10": "open",
        "Non-price zones: forms 38.16, 38.16а": "open",
    }
    assert deadlines_of(Period(2025, 6), WorkingCalendar()) == []
