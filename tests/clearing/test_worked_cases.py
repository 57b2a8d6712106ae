"""March and April 2025: 100 MW at 100,000 RUB, sold to three buyers, corrected as staff would correct it."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import connection
from django.db.models import Sum

from portal.operations.append_only import lifted
from settlement.capacity.models import Contract
from settlement.clearing import feeding, late_fees, selectors, services
from settlement.clearing.models import Obligation, Operation, Session
from settlement.intake.services import load_rows
from settlement.rules.messages import Refusal
from settlement.runs.models import Run
from tests.clearing.cases import unpaid
from tests.support import EXAMPLES, document_bytes, orem, sheet_rows

SELLER, FIRST, SECOND, THIRD = "SEVERGEN", "SBYT0001", "SBYT0002", "SBYT0003"
EVERYONE = (SELLER, FIRST, SECOND, THIRD)


class Market:
    def __init__(self, clock, folder):
        self.clock, self.folder = clock, folder

    def on(self, day):
        self.clock.move_to(f"2025-{day} 12:00+03:00")

    def publish(self, day, stage, period="2025-03"):
        self.on(day)
        orem("settle", period, "--stage", stage, "--publish", "--reason", "Исправление")

    def pay(self, day, without=()):
        """Returns what each company paid."""
        self.on(day)
        file = self.folder / "balances.csv"
        rows = "".join(f"{code},{0 if code in without else 10**8}\n" for code in EVERYONE)
        file.write_text(f"participant,balance_rub\n{rows}")
        paid = {}
        for row in csv.DictReader(io.StringIO(orem("pay", f"2025-{day}", "--balances", file))):
            paid[row["payer"]] = paid.get(row["payer"], 0) + Decimal(row["amount_rub"])
        return paid

    def advances(self, without=()):
        self.publish("03-05", "advance")
        self.pay("03-14", without)
        self.pay("03-28", without)


@pytest.fixture
def market(db, time_machine, tmp_path):
    market = Market(time_machine, tmp_path)
    market.on("03-01")
    orem("load", EXAMPLES / "changes/input")
    return market


def peak(gtp, planned, actual):
    load_rows({"peaks": [{"period": "2025-03", "gtp": gtp, "planned_mw": planned, "actual_mw": actual}]})


def price(rub):
    load_rows({"capacity_prices": [{"period": "2025-03", "gtp": "GSEVER01", "mechanism": "kom", "price": rub}]})


def fees(debtor, month, day):
    accruals = late_fees.accruals(Obligation.objects.filter(debtor=debtor), date(2025, month, day))
    return Decimal(sum(each.fee_kop for each in accruals)) / 100


def test_advances_published_after_the_final_collect_nothing_more(market):
    market.publish("04-10", "final")
    market.publish("04-11", "advance")
    assert market.pay("04-21") == {FIRST: 6_000_000, SECOND: 3_600_000, THIRD: 2_400_000}
    orem("verify")


def test_advances_corrected_after_the_month_is_settled_change_nothing(market):
    market.advances()
    market.publish("04-10", "final")
    peak("P0000001", 80, 50)
    market.publish("04-25", "advance")
    assert (unpaid(), Run.objects.get(stage="final").outdated) == ([], False)
    orem("verify")


def test_a_wrong_version_that_is_put_right_leaves_past_fees_as_they_were(market):
    market.advances(without=[FIRST])
    assert fees(FIRST, 4, 9) == Decimal("81066.54")
    peak("P0000001", "0.5", 50)
    market.publish("04-10", "advance")
    assert fees(FIRST, 4, 9) < 2000
    peak("P0000001", 50, 50)
    market.publish("04-10", "advance")
    assert fees(FIRST, 4, 9) == Decimal("81066.54")
    assert Obligation.objects.aggregate(Sum("open_rub"))["open_rub__sum"] == 6_000_000
    assert fees(SECOND, 4, 30) == fees(SELLER, 4, 30) == 0
    orem("verify")


def test_correcting_contracts_numbers_moves_nothing(market):
    market.advances(without=[FIRST])
    for contract in Contract.objects.filter(buyer__in=(FIRST, SECOND)):
        contract.number = f"Новый-{contract.buyer_id}"
        contract.save()
    market.publish("04-10", "advance")
    assert not Operation.objects.last().entries.exists()
    assert fees(FIRST, 4, 9) == Decimal("81066.54")
    assert set(Obligation.objects.filter(open_rub__gt=0).values_list("contract", flat=True)) == {f"Новый-{FIRST}"}
    orem("verify")


def test_a_final_published_after_its_date_is_late_only_after_the_next_payment_date(market):
    market.publish("05-05", "final")
    market.pay("05-05", without=[SECOND])
    assert fees(FIRST, 5, 31) == fees(SECOND, 5, 14) == 0
    assert fees(SECOND, 5, 15) == 2560
    assert [selectors.overdue_debtors(date(2025, 5, day)) for day in (14, 15)] == [set(), {SECOND}]
    day = date(2025, 6, 13)
    [row] = selectors.debts_by_age(selectors.monitored_totals(day), day)
    assert row["within_30_days_rub"] == 3_600_000


def test_a_seller_refunds_no_advances_that_it_never_got(market):
    market.advances(without=[FIRST])
    peak("P0000001", 50, 0)
    market.publish("04-10", "final")
    assert unpaid(debtor=FIRST) == unpaid(debtor=SELLER) == []
    assert fees(SELLER, 6, 30) == 0
    assert fees(FIRST, 6, 30) == Decimal("2133.33") * (27 + 13), "fees that ran until the final stand"
    assert SELLER not in selectors.overdue_debtors(date(2025, 6, 30))
    orem("verify")


def test_a_session_from_a_wrong_file_is_reversed_and_run_again(market):
    market.publish("03-05", "advance")
    paid = market.pay("03-14")
    orem("reverse", "--session", Session.objects.get().pk, "--reason", "Не тот файл")
    assert sum(amount for *_, amount in unpaid(due=date(2025, 3, 14))) == 6_000_000
    with pytest.raises(CommandError, match="already reversed"):
        orem("reverse", "--session", Session.objects.get().pk, "--reason", "Ещё раз")
    assert market.pay("03-14") == paid
    assert fees(FIRST, 3, 27) == 0
    orem("verify")


def test_a_successor_pays_the_debts_of_the_company_merged_into_it(market):
    market.advances(without=[SECOND])
    load_rows({"reorganisations": [{"participant": SECOND, "successor": THIRD, "completed_on": "2025-04-01"}]})
    assert selectors.overdue_debtors(date(2025, 4, 2)) == {THIRD}
    market.publish("04-05", "advance", "2025-04")
    assert market.pay("04-14") == {FIRST: 3_000_000, THIRD: 3_600_000 + 3_000_000}
    orem("verify")


def test_a_corrected_version_comes_with_a_statement_of_differences(market):
    market.advances()
    market.publish("04-10", "final")
    price(101_000)
    market.publish("05-05", "final")

    def lines(recipient):
        rows = sheet_rows(document_bytes(f"{recipient}_DIFFERENCES_202503_FINAL_v2.xlsx"))
        return [(row[3], *row[5:8], row[8].date(), *row[9:]) for row in rows if str(row[2]).startswith("KOM-")]

    assert lines(FIRST) == [(FIRST, 0, 60_000, 60_000, date(2025, 5, 14), 6_000_000, 6_060_000)]
    assert [row[3] for row in lines("CFR")] == [row[3] for row in lines(SELLER)] == [60_000, 36_000, 24_000]


def test_a_line_that_fell_to_nothing_is_in_the_statement(market):
    market.publish("03-05", "advance")
    peak("P0000003", 0, 20)
    market.publish("03-06", "advance")
    rows = sheet_rows(document_bytes(f"{THIRD}_DIFFERENCES_202503_ADVANCE_v2.xlsx"))
    assert [row[5:8] for row in rows if row[3] == THIRD] == [(1_200_000, 0, -1_200_000)] * 2


def test_verify_names_a_month_that_was_billed_twice(market, monkeypatch):
    """Format 1 billed advances that came after the final."""

    def bill_as_released(run):
        feeding.post_claims(run.period, run.stage, lambda: as_released, run.published_at.date(), first=True, run=run)

    market.publish("04-10", "final")
    as_released = [
        claim._replace(kind="advance_1", due=date(2025, 3, 14)) for claim in feeding.claims_of(Run.objects.get())
    ]
    monkeypatch.setattr("settlement.clearing.calculator.post_run", bill_as_released)
    market.publish("04-11", "advance")
    with pytest.raises(CommandError, match=r"bills SBYT0001 12.000.000\.00 RUB, but the final comes to 6.000.000\.00"):
        orem("verify")


def test_verify_finds_a_debt_that_was_moved_to_another_contract(market):
    market.advances()
    market.publish("04-10", "final")
    with lifted(), connection.cursor() as cursor:
        cursor.execute("UPDATE clearing_obligation SET gtp = 'GOTHER01' WHERE id = 1")
    with pytest.raises(CommandError, match="but the final comes to"):
        orem("verify")


def test_a_merger_stays_while_a_session_has_paid_under_it(market):
    merger = {"participant": SECOND, "successor": THIRD, "completed_on": "2025-04-01"}
    market.publish("03-05", "advance")
    load_rows({"reorganisations": [merger]})
    market.pay("04-14")
    with pytest.raises(Refusal, match="settled the debts of SBYT0002"):
        load_rows({"reorganisations": [merger | {"successor": FIRST}]})
    removal = ("remove", "reorganisations", f"participant={SECOND}", "--reason", "Ошибка")
    with pytest.raises(CommandError, match="settled the debts of SBYT0002"):
        orem(*removal)
    assert selectors.holders() == {SECOND: THIRD}
    orem("reverse", "--session", Session.objects.get().pk, "--reason", "Ошибка")
    orem(*removal)
    assert selectors.holders() == {}


def test_counter_obligations_cancel_what_a_merger_learnt_late_bills_both_ways(market):
    market.publish("04-05", "advance", "2025-04")
    market.pay("04-28")
    load_rows({"reorganisations": [{"participant": SECOND, "successor": THIRD, "completed_on": "2025-04-01"}]})
    market.publish("05-10", "final", "2025-04")
    market.on("05-21")
    services.net_counter_obligations(day=date(2025, 5, 21), first=THIRD, second=SELLER)
    assert unpaid() == []
