"""Stages out of order, a register with dates, and a supply that ends early."""

from collections import Counter
from datetime import date

import pytest

from settlement.capacity import models
from settlement.capacity.calculator import CapacityCalculator
from settlement.capacity.contracting import buyers_without_contract, contracts_of_party
from settlement.capacity.services import conclude_missing_contracts
from settlement.intake.services import load_rows
from settlement.market.models import Gtp
from settlement.rules.messages import Refusal
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of, has_current_inputs
from settlement.runs.services import mark_published
from settlement.runs.verifying import faults_of_run
from tests.support import orem

pytestmark = pytest.mark.usefixtures("three_buyers")

SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}
MARCH_IN_FULL = {
    ("SBYT0001", "SEVERGEN"): 6_000_000,
    ("SBYT0002", "SEVERGEN"): 3_600_000,
    ("SBYT0003", "SEVERGEN"): 2_400_000,
}


def publish(stage, period="2025-03"):
    orem("settle", period, "--stage", stage, "--publish")
    return Run.objects.get(period=period, stage=stage, state="published")


def owed(period="2025-03"):
    """Roubles by debtor and creditor under the month's current runs, which must all replay."""
    kopecks = Counter()
    for run in Run.objects.filter(period=period, state="published"):
        assert not list(faults_of_run(run))
        for claim in claims_of(run):
            assert (claim.gtp, len(claim)) == ("GSEVER01", 8)
            kopecks[claim.debtor, claim.creditor] += claim.gross_kop
    return {parties: total // 100 for parties, total in kopecks.items() if total}


def add_company(code):
    load_rows({"participants": [{"code": code, "name": f"АО «{code}»"}]})


def test_advances_published_after_the_final_bill_nothing_and_leave_it_current():
    final, advance = publish("final"), publish("advance")
    assert owed() == MARCH_IN_FULL
    assert has_current_inputs(final)
    assert has_current_inputs(advance)
    assert not advance.totals.exists()


def test_a_corrected_final_is_still_set_against_the_advances_that_were_billed():
    first, final = publish("advance"), publish("final")
    assert has_current_inputs(first)
    load_rows({"peaks": [{"period": "2025-03", "gtp": "P0000001", "planned_mw": 150}]})
    assert publish("advance").version == 2
    assert has_current_inputs(final)
    assert owed() == MARCH_IN_FULL
    load_rows({"capacity_prices": [SUPPLY | {"period": "2025-03", "price": 101_000}]})
    publish("final")
    assert list(owed().values()) == [6_060_000, 3_636_000, 2_424_000]


def test_a_late_advance_that_the_first_release_billed_is_what_a_new_final_nets(monkeypatch):
    final = publish("final")
    with monkeypatch.context() as released:
        released.setattr("settlement.capacity.freezing.CapacityFreezer._mark_as_late", lambda *arguments: None)
        released.setattr("settlement.capacity.netting._misses_the_final", lambda run: False)
        Run.objects.filter(pk=publish("advance").pk).update(results_version=1)
    assert sum(owed().values()) == 24_000_000
    assert not has_current_inputs(final)
    publish("final")
    assert owed() == MARCH_IN_FULL


@pytest.mark.parametrize(("first", "second"), [("advance", "final"), ("final", "advance")])
def test_of_two_stages_calculated_apart_and_published_at_once_the_second_is_refused(first, second):
    orem("settle", "2025-03")
    Run.objects.update(state="approved")
    mark_published(Run.objects.get(stage=first))
    with pytest.raises(Refusal, match="published meanwhile"):
        mark_published(Run.objects.get(stage=second))


def test_a_contract_renumbered_after_its_advances_has_one_true_up_of_nothing():
    publish("advance")
    load_rows({"contracts": [SUPPLY | {"number": "НОВЫЙ-1", "signed_on": "2019-12-02", "buyer": "SBYT0001"}]})
    publish("final")
    assert list(models.TrueUp.objects.filter(buyer="SBYT0001").values_list("contract", "gross_rub")) == [("НОВЫЙ-1", 0)]


def test_a_unit_whose_sale_is_learnt_after_the_advances_is_paid_for_once():
    publish("advance")
    load_rows({"transfers": [{"gtp": "GSEVER01", "since": "2025-03-01", "participant": "SBYT0003"}]})
    final = publish("final")
    assert owed() == {("SBYT0001", "SBYT0003"): 6_000_000, ("SBYT0002", "SBYT0003"): 3_600_000}
    amounts = CapacityCalculator().amounts(final, None)
    assert [(each.place, each.gross_rub) for each in amounts] == [
        ("P0000001", 6_000_000),
        ("P0000002", 3_600_000),
        ("P0000003", 0),
    ]


def test_a_successor_with_no_contract_takes_its_predecessors():
    add_company("SBYT0009")
    load_rows({"reorganisations": [{"participant": "SBYT0002", "successor": "SBYT0009", "completed_on": "2025-04-01"}]})
    publish("final")
    publish("final", "2025-04")
    assert owed() == MARCH_IN_FULL
    assert owed("2025-04")["SBYT0009", "SEVERGEN"] == 3_600_000
    assert models.Line.objects.get(buyer="SBYT0009").contract == "KOM-GSEVER01-SBYT0002"
    assert buyers_without_contract(models.Supply.objects.get()) == []
    assert [each.number for each in contracts_of_party("SBYT0009", date(2025, 4, 1))] == ["KOM-GSEVER01-SBYT0002"]


def test_a_buyer_gtps_new_owner_needs_a_contract_from_its_month_on():
    add_company("SBYT0009")
    load_rows({"transfers": [{"gtp": "P0000002", "since": "2025-04-01", "participant": "SBYT0009"}]})
    supply = models.Supply.objects.get()
    months = supply.starts + 62, supply.starts + 63  # March and April
    assert [buyers_without_contract(supply, month) for month in months] == [[], ["SBYT0009"]]
    assert conclude_missing_contracts(supply, date(2025, 3, 20)) == 1


def test_a_units_contracts_are_seen_by_those_who_have_held_it():
    add_company("NEWOWNER")
    add_company("SBYT0009")
    load_rows({"transfers": [{"gtp": "GSEVER01", "since": "2025-04-01", "participant": "NEWOWNER"}]})
    load_rows({"contracts": [SUPPLY | {"number": "LATER", "signed_on": "2025-04-10", "buyer": "SBYT0009"}]})

    def sellers(company, day):
        return [contract.seller for contract in contracts_of_party(company, day)]

    assert sellers("NEWOWNER", date(2025, 3, 31)) == []
    assert sellers("NEWOWNER", date(2025, 5, 1)) == ["NEWOWNER"] * 4
    assert sellers("SEVERGEN", date(2025, 5, 1)) == ["SEVERGEN"] * 3
    assert sellers("SBYT0001", date(2025, 5, 1)) == ["NEWOWNER"]


def test_a_supplys_changed_mw_count_from_the_first_unpublished_month():
    volumes = [SUPPLY | {"period": month, "obligation_mw": 100, "limit_mw": 100} for month in ("2025-03", "2025-04")]
    load_rows({"capacity_volumes": [row | {"unreadiness_mw": 90} for row in volumes]})
    march = publish("final")
    load_rows({"supplies": [SUPPLY | {"starts": "2020-01", "ends": "2030-12", "installed_mw": 80}]})
    assert has_current_inputs(march)
    publish("final", "2025-04")
    fines = models.Charge.objects.filter(kind="unreadiness_fine")
    assert [(str(fine.run.period), fine.net_rub) for fine in fines] == [("2025-04", 250_000)]  # 0.25 × 10 MW


def withdraw(period, kind="withdrawal"):
    load_rows({"exit_sums": [SUPPLY | {"period": period, "kind": kind, "total_rub": 1000, "basis": "letter"}]})


@pytest.mark.parametrize(
    "end",
    [lambda: withdraw("2025-03"), lambda: Gtp.objects.filter(code="GSEVER01").update(trades_until=date(2025, 3, 31))],
    ids=["withdrawal", "trades_until"],
)
def test_a_supply_that_ended_in_march_returns_aprils_advances(end):
    publish("advance", "2025-04")
    end()
    publish("final", "2025-04")
    assert owed("2025-04") == {}
    publish("final")
    assert owed().items() >= MARCH_IN_FULL.items()
    assert str(models.Supply.objects.get().last_period) == "2025-03"


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (("2025-03", "withdrawal"), ("2025-04", "withdrawal"), "withdrew from this supply in 2025-03"),
        (("2025-04", "shortening"), ("2025-03", "withdrawal"), "comes after it"),
    ],
)
def test_no_sum_may_follow_a_withdrawal(first, second, cause):
    withdraw(*first)
    with pytest.raises(Refusal, match=cause):
        withdraw(*second)
