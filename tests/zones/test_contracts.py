"""Four-party capacity and energy for the single buyer, worked out on paper."""

import io
from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from xml.etree import ElementTree

import openpyxl
import pytest
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from registries.deadlines import deadlines_of
from registries.models import Document
from registries.papers.payment_vat import PaymentVat
from registries.papers.reconciling import reconciliations
from registries.papers.year import Place, dealings_of, spelt
from settlement.clearing.models import Obligation
from settlement.intake.services import load_rows
from settlement.market.selectors import working_calendar
from settlement.matrices.models import ZoneLine
from settlement.rules.clearing.debts import Movement
from settlement.rules.clearing.registry import merge_payments
from settlement.rules.messages import Refusal
from settlement.runs.omissions import omissions_among
from settlement.runs.readiness import readiness_of
from settlement.runs.selectors import claims_of, frozen_inputs, has_current_inputs
from settlement.runs.verifying import faults_of_run
from tests.matrices.market import APRIL, GEN_A, GEN_B, SHOP_X, SHOP_Y, load_lists, load_positions, on, published, settle
from tests.matrices.test_pages import signed_in
from tests.support import document_bytes, orem

SIDES = {GEN_A: "sell", GEN_B: "sell", SHOP_X: "buy", SHOP_Y: "buy"}
# Each company's roubles and MW of capacity.
ADVANCE = {GEN_A: (600, 6), GEN_B: (400, 2), SHOP_X: (750, 6), SHOP_Y: (250, 2)}
MONTH = {GEN_A: (900, 9), GEN_B: (300, 3), SHOP_X: (1080, 10), SHOP_Y: (120, 2)}


def load_zone(stage, capacity):
    """Everybody also trades 2 MWh of energy for 5,000 RUB."""
    place = {"period": APRIL, "stage": stage, "territory": "ncz-1", "sector": "non_price"}
    energy = {"volume_kwh": 2000, "cost_rub": 5000}
    rows = [
        place | energy | {"participant": code, "side": SIDES[code], "capacity_cost_rub": rub, "capacity_mw": mw}
        for code, (rub, mw) in capacity.items()
    ]
    load_rows({"positions": rows})


def load_supply(stage, kwh, rub, seller=GEN_A, buyer=SHOP_X):
    row = {"period": APRIL, "stage": stage, "territory": "ncz-1", "seller": seller, "buyer": buyer}
    load_rows({"single_buyer_supplies": [row | {"volume_kwh": kwh, "cost_rub": rub}]})


def load_number(number, market="zone_capacity", seller=GEN_A, buyer=SHOP_X, starts=APRIL):
    row = {"market": market, "territory": "ncz-1", "seller": seller, "buyer": buyer, "starts": starts}
    load_rows({"zone_contracts": [row | {"number": number, "signed_on": "2024-12-20"}]})


def bill_from(day, value=1):
    load_rows({"parameters": [{"key": "zone_capacity_billed", "valid_from": day, "value": value, "reason": "Приказ"}]})


def owed(stage, market="zone_capacity"):
    claims = (claim for claim in claims_of(published(stage)) if claim.market == market)
    return {(claim.kind, claim.debtor, claim.creditor): claim.gross_kop // 100 for claim in claims}


def gains(market="zone_capacity"):
    """What each company gains by the ledger's obligations, in roubles."""
    net = Counter()
    for each in Obligation.objects.filter(market=market):
        assert not each.via_cfr
        net[each.creditor] += each.amount_rub
        net[each.debtor] -= each.amount_rub
    return {code: rub for code, rub in net.items() if rub}


def sheet(name):
    return list(openpyxl.load_workbook(io.BytesIO(document_bytes(name))).active.iter_rows(values_only=True))


def row_of(name, first):
    return next(row for row in sheet(name) if row[0] == first)


def test_capacity_is_only_printed_until_the_operator_sets_a_month():
    bill_from("2025-05-01")
    load_zone("advance_1", ADVANCE)
    settle("2025-04-08")
    assert owed("advance_1") == gains() == {}
    assert "обязательства по ней в этом месяце не формируются" in str(sheet(f"{SHOP_X}_NCZ_PART_38_5_202504_1_v1.xlsx"))


def test_a_run_from_before_these_contracts_keeps_its_hash_and_replays():
    load_zone("advance_1", {code: (rub, None) for code, (rub, _) in ADVANCE.items()})
    settle("2025-04-08")
    run = published("advance_1")
    inputs = frozen_inputs(run, "matrices")
    assert set(inputs.tables) == {"positions", "parameters", "due_dates", "participants"}
    assert list(inputs.rows("parameters")) == ["2025-04 vat_rate"]
    assert {tuple(row.values) for row in inputs.rows("positions").values()} == {
        ("volume_kwh", "cost_rub", "capacity_cost_rub")
    }
    load_number("M-1")
    assert has_current_inputs(run)
    ZoneLine.objects.all().delete()
    assert "non-price zones differ" in str(*faults_of_run(run))
    run.results_version = 2
    assert list(faults_of_run(run)) == []


def test_the_month_is_set_against_its_advances_and_everybody_ends_with_its_own_cost():
    bill_from("2025-04-01")
    load_zone("advance_1", ADVANCE)
    settle("2025-04-08")
    assert owed("advance_1") == {
        ("advance_1", SHOP_X, GEN_A): 450,
        ("advance_1", SHOP_X, GEN_B): 300,
        ("advance_1", SHOP_Y, GEN_A): 150,
        ("advance_1", SHOP_Y, GEN_B): 100,
    }
    load_zone("final", MONTH)
    settle("2025-05-14")
    assert owed("final") == {
        ("final", SHOP_X, GEN_A): 810 - 450,
        ("refund", GEN_B, SHOP_X): 300 - 270,
        ("refund", GEN_A, SHOP_Y): 150 - 90,
        ("refund", GEN_B, SHOP_Y): 100 - 30,
    }
    assert gains() == {GEN_A: 900, GEN_B: 300, SHOP_X: -1080, SHOP_Y: -120}
    unpaid = Obligation.objects.filter(market="zone_capacity", open_rub__gt=0)
    assert {each.debtor for each in unpaid} == {SHOP_X, SHOP_Y}, "nobody refunds an advance that was not paid"
    orem("verify")


def test_each_kind_of_contract_has_its_own_signed_forms():
    bill_from("2025-04-01")
    load_number("M-1")
    load_number("EZ-1", "single_buyer")
    commission = {"participant": GEN_A, "territory": "ncz-1", "sector": "non_price", "side": "sell", "number": "K-1"}
    load_rows({"energy_contracts": [commission | {"signed_on": "2024-12-20"}]})
    for stage, capacity, day, kwh in (("advance_1", ADVANCE, "2025-04-08", 400), ("final", MONTH, "2025-05-14", 1000)):
        load_zone(stage, capacity)
        load_supply(stage, kwh, kwh * 3)
        settle(day)
    forms = Document.objects.filter(form__contains="_38_").exclude(signature=b"")
    codes = {
        code: sorted(form[9:] for form in forms.filter(recipient=code).values_list("form", flat=True)) for code in SIDES
    }
    assert codes[SHOP_X] == codes[GEN_A] == ["38_1", "38_1A", "38_3", "38_3A", "38_5", "38_7"]
    assert codes[SHOP_Y] == codes[GEN_B] == ["38_1A", "38_3A", "38_5", "38_7"]
    assert Document.objects.filter(file_name=f"{SHOP_X}_NCZ_PART_POSITIONS_FACT_202504_v1.xlsx").exists()

    signed_on, first, last = datetime(2024, 12, 20), datetime(2025, 4, 14), datetime(2025, 5, 21)
    party = (signed_on, "неценовая зона 1", GEN_A, f'АО "Демо <{GEN_A}>"')
    assert row_of(f"{SHOP_X}_NCZ_PART_38_1_202504_1_v1.xlsx", "EZ-1")[1:] == (*party, first, 0.4, 3000, 1200)
    assert row_of(f"{SHOP_X}_NCZ_PART_38_3_202504_v1.xlsx", "EZ-1")[5:] == (last, 1, 3000, 3000, 1200, 1800)
    assert row_of(f"{SHOP_X}_NCZ_PART_38_5_202504_1_v1.xlsx", "M-1")[1:] == (*party, first, 4.5, 100, 450)
    final = f"{SHOP_X}_NCZ_PART_38_7_202504_v1.xlsx"
    assert row_of(final, "M-1")[6:] == (7.5, 108, 810, 450, 360)
    assert row_of(final, f"б/н {GEN_B}-{SHOP_X}, НЦЗ 1")[6:] == (2.5, 108, 270, 300, -30)
    assert row_of(final, "Итого:")[6:] == (10, None, 1080, 750, 330)
    assert SHOP_Y not in str(sheet(final))
    assert row_of(f"{GEN_A}_NCZ_PART_38_3A_202504_v1.xlsx", "K-1")[3:] == ("комиссии", last, 2, 2500, 5000)
    assert row_of(f"{SHOP_X}_NCZ_PART_38_1A_202504_1_v1.xlsx", "б/н")[3:] == ("купли-продажи", first, 2, 2500, 5000)
    with on("2025-05-20"):
        due = {
            each.due: each.standing(date(2025, 5, 20))
            for each in deadlines_of(APRIL, working_calendar())
            if "single buyer" in str(each.title)
        }
    assert due == {date(2025, 4, 8): "kept", date(2025, 5, 14): "kept"}


def test_a_seller_on_list_46a_has_no_advance_and_38_14_gives_what_is_billed():
    bill_from("2025-04-01")
    load_lists(no_advances=GEN_B)
    load_zone("advance_1", ADVANCE)
    load_supply("advance_1", 400, 1200, seller=GEN_B)
    settle("2025-04-08")
    assert (gains(), gains("single_buyer")) == ({GEN_A: 600, SHOP_X: -450, SHOP_Y: -150}, {})
    rows = ElementTree.fromstring(document_bytes("CFR_NCZ_CFR_POSITIONS_AVANS_CAPACITY_XML_202504_1_ncz-1_v1.xml"))
    amounts = {row.get("trader-code"): row.get("payment-amount") for row in rows}
    assert amounts == {GEN_A: "600.00", SHOP_X: "450.00", SHOP_Y: "150.00"}


def test_billing_that_starts_after_the_advances_date_collects_the_whole_month_once():
    load_zone("advance_1", ADVANCE)
    settle("2025-04-08")
    with on("2025-04-20"):
        bill_from("2025-04-01")
    settle("2025-04-20")
    assert gains() == {}
    load_zone("final", MONTH)
    settle("2025-05-14")
    assert gains() == {GEN_A: 900, GEN_B: 300, SHOP_X: -1080, SHOP_Y: -120}
    orem("verify")


def test_billing_that_is_switched_off_again_returns_the_advances():
    bill_from("2025-04-01")
    load_zone("advance_1", ADVANCE)
    settle("2025-04-08")
    with on("2025-05-14"):
        bill_from("2025-04-01", 0)
        load_zone("final", MONTH)
    settle("2025-05-14")
    assert (gains(), owed("final")["refund", GEN_A, SHOP_X]) == ({}, 450)
    orem("verify")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({SHOP_Y: (121, 2)}, "sold for 1.200.00 RUB and bought for 1.201.00 RUB"),
        ({SHOP_X: (1200, 12), SHOP_Y: (None, None)}, f"{SHOP_Y} had advances and has no cost for the month"),
    ],
)
def test_a_month_that_does_not_add_up_is_refused(change, words):
    bill_from("2025-04-01")
    load_zone("advance_1", ADVANCE)
    settle("2025-04-08")
    load_zone("final", MONTH | change)
    with pytest.raises(CommandError, match=words):
        settle("2025-05-14")


def test_advances_stand_until_their_month_is_loaded_and_zeros_return_them():
    load_supply("advance_1", 400, 1200)
    settle("2025-04-08")
    load_zone("final", MONTH)
    assert "its advances stand" in str(settle("2025-05-14")) + str(published("final").warnings)
    assert gains("single_buyer") == {GEN_A: 1200, SHOP_X: -1200}
    orem("verify")
    load_supply("final", 0, 0)
    settle("2025-05-15")
    assert gains("single_buyer") == {}
    orem("verify")


def test_a_number_that_comes_after_the_payment_moves_no_money(tmp_path):
    load_supply("advance_1", 400, 1200)
    settle("2025-04-08")
    (tmp_path / "balances.csv").write_text(f"participant,balance_rub\n{SHOP_X},1000\n{GEN_A},0\n")
    with on("2025-04-14"):
        assert f"{SHOP_X},{GEN_A}," in orem("pay", "2025-04-14", "--balances", tmp_path / "balances.csv")
    with on("2025-04-20"):
        load_number("EZ-1", "single_buyer")
        load_number("EZ-2", "single_buyer", starts=APRIL + 1)
    settle("2025-04-20")
    assert list(Obligation.objects.values_list("contract", "amount_rub", "open_rub")) == [("EZ-1", 1200, 200)]
    load_supply("final", 300, 900)
    settle("2025-05-14")
    unpaid = Obligation.objects.filter(open_rub__gt=0).values_list("contract", "debtor", "open_rub")
    assert list(unpaid) == [("EZ-1", GEN_A, 100)]
    orem("verify")


def test_a_successor_takes_over_the_contract_and_a_bankrupt_charges_no_vat():
    load_number("EZ-1", "single_buyer")
    load_rows({"reorganisations": [{"participant": GEN_A, "successor": GEN_B, "completed_on": "2025-04-01"}]})
    load_lists(no_advances=GEN_B, bankrupt=GEN_B)
    load_supply("final", 300, 900)
    settle("2025-05-14")
    assert [(*claim[2:5], claim.vat_kop) for claim in claims_of(published("final"))] == [("EZ-1", SHOP_X, GEN_B, None)]


def test_slips_in_the_tables_are_refused():
    load_number("M-1")
    for load, words in (
        (lambda: load_number("m-1", buyer=SHOP_Y), "Another contract has the number"),
        (lambda: load_supply("final", 1, 1, buyer=GEN_A), "must be different companies"),
        (lambda: load_supply("final", 1, 0), "both a volume and a cost"),
        (lambda: load_zone("final", {GEN_A: (None, 5)}), "both a volume and a cost"),
    ):
        with pytest.raises(Refusal, match=words):
            load()


def test_a_party_sees_its_own_contracts_explained_without_the_others_position():
    bill_from("2025-04-01")
    load_zone("final", MONTH)
    settle("2025-05-14")
    buyer = signed_in(SHOP_Y)
    rows = buyer.get(reverse("api:zones:lines", args=[APRIL])).json()["results"]
    assert [(row["seller"], row["buyer"], Decimal(row["payable_rub"])) for row in rows] == [
        (GEN_A, SHOP_Y, 90),
        (GEN_B, SHOP_Y, 30),
    ]
    steps = buyer.get(reverse("api:zones:line", args=[rows[0]["id"]])).json()["steps"]
    assert [Decimal(step["value"]) for step in steps] == [120, 90, 90, 15]
    assert steps[1]["mark"] == "assumed"
    assert buyer.get(reverse("zones:line", args=[ZoneLine.objects.filter(buyer=SHOP_X).first().pk])).status_code == 404


def test_a_bank_order_an_act_and_the_year_agree_with_the_contract():
    bill_from("2025-04-01")
    load_number("M-1")
    load_lists(no_advances=GEN_B, bankrupt=GEN_B)
    load_zone("final", MONTH)
    settle("2025-05-14")
    with on("2025-05-21"):
        vats = PaymentVat(timezone.localtime())
        debts = Obligation.objects.filter(market="zone_capacity", debtor=SHOP_X).order_by("creditor")
        orders = merge_payments((debt.terms, Movement.PAID, int(debt.amount_rub * 100)) for debt in debts)
        assert [(key.payee, vats.of(key, kop)) for key, kop in orders.items()] == [
            (GEN_A, (Decimal("0.2"), 13500)),
            (GEN_B, None),
        ]
        (act,) = reconciliations(GEN_A, date(2025, 4, 1), date(2025, 5, 20), SHOP_X)
    assert act.total.closing_rub == 810
    year = spelt(dealings_of(SHOP_X, [APRIL])[Place("2025-04", "zone_capacity")])
    assert (year["bought_mw"], year["bought_net_rub"], year["bought_rub"]) == (10, 675 + 270, 1080)
    assert (year["left_to_pay_rub"], year["unsettled_payable_rub"]) == (1080, 0)


def test_last_months_supplies_and_billed_capacity_are_missed():
    load_zone("final", MONTH)
    load_supply("final", 300, 900)
    may = {"period": APRIL + 1, "territory": "ncz-1", "sector": "non_price"}
    load_positions("final", dict.fromkeys((GEN_A, GEN_B), (1, 1)), dict.fromkeys((SHOP_X, SHOP_Y), (1, 1)), **may)

    def stakes():
        missed = omissions_among(readiness_of(APRIL + 1, "matrix_final").omissions)
        return [(each.table, each.at_stake_rub) for each in missed]

    assert stakes() == [("single_buyer_supplies", 900)]
    bill_from("2025-05-01")
    assert stakes() == [("positions", 1200), ("single_buyer_supplies", 900)]
