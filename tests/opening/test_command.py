from decimal import Decimal

import pytest
from django.core.management import CommandError

from settlement.clearing.models import Obligation, Operation
from settlement.opening import selectors, services
from settlement.opening.models import MoveIn, OpeningRow
from settlement.rules.messages import Refusal
from settlement.runs.models import Run
from tests.opening.conftest import BALANCES, FIRST, HEADER, OLD_DEBT
from tests.support import orem


def unpaid(**which):
    owed = Obligation.objects.filter(open_rub__gt=0, **which).exclude(kind__startswith="credit").order_by("id")
    return list(owed.values_list("kind", "debtor", "creditor", "open_rub", "reverse"))


def refusal(movein, *rows, **options):
    operations = Operation.objects.count()
    with pytest.raises(CommandError) as refused:
        movein(*rows, **options)
    assert Operation.objects.count() == operations
    return str(refused.value)


def test_a_dry_run_gives_the_totals_and_stores_nothing(movein):
    lines = [line.split() for line in movein(*BALANCES, options=["--dry-run", "--total", "4 100 000,00"]).splitlines()]
    assert ["kom", "5", "10800000.00", "6750000.00", "4100000.00", "50000.00"] in lines
    assert ["SBYT0001", "4100000.00", "0.00", "0.00", "0.00"] in lines
    assert ["SEVERGEN", "0.00", "4100000.00", "0.00", "50000.00"] in lines
    assert (Operation.objects.count(), MoveIn.objects.count(), selectors.first_month()) == (0, 0, None)


def test_what_is_unpaid_is_owed_and_the_final_is_set_against_the_old_advances(movein, market):
    assert "In all: 1, such as KOM-GSEVER01-SBYT0003 (2025-03)." in movein(*BALANCES)
    assert [row[:4] for row in unpaid()] == [
        ("true_up", "SBYT0001", "SEVERGEN", 1_000_000),
        ("advance_2", "SBYT0001", "SEVERGEN", 3_100_000),
    ]
    with pytest.raises(CommandError, match="old system"):
        orem("settle", "2025-03", "--stage", "advance", "--publish")
    market.move_to("2025-04-10 12:00+03:00")
    orem("settle", "2025-03", "--publish")
    assert sum(row[3] for row in unpaid(period="2025-03", debtor="SBYT0001")) == 3_100_000 - 200_000
    orem("verify")


def test_the_same_rows_again_change_nothing_however_they_are_saved(movein, market):
    movein(*BALANCES)
    market.move_to("2025-04-10 12:00+03:00")
    orem("settle", "2025-03", "--publish")
    operations = Operation.objects.count()
    assert "Nothing has changed" in movein(*reversed(BALANCES))
    russian = "Месяц;Рынок;Вид;Договор;Должник;Кредитор;Срок оплаты;Начислено, тыс. руб.;Оплачено, руб.;ГТП"
    row = "январь 2025;КОМ;Доплата или возврат;KOM-GSEVER01-SBYT0001;sbyt0001;SЕVЕRGEN;21.02.2025;1 000;0;GSEVER01"
    assert "Nothing has changed" in movein(row, header=russian, encoding="cp1251")
    assert (Operation.objects.count(), MoveIn.objects.count()) == (operations, 1)


def test_a_further_file_adds_only_its_new_rows(movein):
    movein(OLD_DEBT)
    correction = f"2025-01,kom,true_up,{FIRST},2025-04-21,500,0"
    assert "Rows moved in before: 1." in movein(OLD_DEBT, correction, options=["--total", "1000500"])
    assert [row[3] for row in unpaid()] == [1_000_000, 500]
    assert "moved in with file № " in refusal(movein, OLD_DEBT.replace("1000000,0", "1000000,5"))
    assert "2025-03 as its first month" in refusal(movein, correction, first_month="2025-04")


def test_every_error_comes_at_once(movein):
    rows = {
        f"2025-13,kom,true_up,{FIRST},2025-02-21,1,0": "Expected a period",
        f"2025-01,kom,true_up,{FIRST},2025-02-21,1,": "A value is required",
        "2025-01,kom,true_up,Д-1,SBYT0009,SEVERGEN,2025-02-21,1,0": "Did you mean SBYT000",
        "2025-01,kom,true_up,Д-1,SBYT0001,SBYT0001,2025-02-21,1,0": "are the same",
        "2025-01,kom,true_up,Д-1,SBYT0001,ЦФР,2025-02-21,1,0": "only to energy",
        "2025-01,day_ahead,final,Д-1,SBYT0001,SEVERGEN,2025-02-21,1,0": "name ЦФР",
        f"2025-01,kom,cfr_gain,{FIRST},2025-02-21,1,0": "The kinds of kom are",
        f"2025-01,kom,true_up,{FIRST},2062-02-21,1,0": "too far ahead",
        f"2025-01,kom,true_up,{FIRST},2024-02-21,1,0": "before its month begins",
        f"2025-09,kom,advance_1,{FIRST},2025-09-14,1,0": "cannot have billed",
        f"2025-01,kom,true_up,{FIRST},2025-02-22,5,-1": "has the sign",
        f"2025-01,kom,true_up,{FIRST},2025-02-23,0.001,0": "decimal places",
        f"2025-03,kom,true_up,{FIRST},2025-04-21,1,0": "only advances and late fees",
        "2025-03,dpm,advance_1,Д-1,SBYT0001,SEVERGEN,2025-03-14,1,0": "no such contract",
        "2025-03,kom,advance_1,KOM-GSEVER01-SBYT0001,SEVERGEN,SBYT0001,2025-03-14,1,0": "buyer owes an advance",
        OLD_DEBT.replace("1000000", "7"): "for the same debt",
    }
    lines = refusal(movein, OLD_DEBT, *rows).splitlines()
    for number, (line, expected) in enumerate(zip(lines, rows.values(), strict=True), 3):
        assert f"row {number}," in line
        assert expected in line


def test_the_old_systems_total_must_agree(movein):
    assert "They differ by 0.01." in refusal(movein, *BALANCES, options=["--total", "4100000.01"])
    assert "once the overpayments are taken off" in movein(*BALANCES, options=["--total", "4050000"])


def test_slips_that_would_cost_money_are_warned_of(movein):
    output = movein(OLD_DEBT, OLD_DEBT, BALANCES[2], options=["--dry-run"])
    assert "repeat an earlier row exactly count once. In all: 1" in output
    assert "or the final bills it again. In all: 3" in output


@pytest.mark.parametrize(
    "row",
    [
        f"2025-01,kom,true_up,{FIRST},2025-02-21,-300,-100",
        "2025-01,kom,true_up,KOM-GSEVER01-SBYT0001,SEVERGEN,SBYT0001,2025-02-21,300,100",
        "2025-01,КОМ,Возврат,Договор 2014 года,SEVERGEN,SBYT0001,2025-02-21,300,100",
    ],
)
def test_a_refund_is_one_however_it_is_written(movein, row):
    movein(row)
    assert unpaid() == [("true_up", "SEVERGEN", "SBYT0001", 200, True)]


def test_energy_names_the_centre_and_its_advances_get_the_ledgers_contract(movein):
    movein("2025-03,РСВ,Аванс 1,К-7,SBYT0001,ЦФР,2025-03-14,900,0,150", header=f"{HEADER},vat_rub")
    assert Obligation.objects.values_list("contract", "creditor").get() == ("main/day_ahead", "CFR")
    assert selectors.moved_in().advances == {(selectors.first_month(), "matrix_advance_1")}


def test_what_is_published_here_cannot_move_in(movein):
    orem("settle", "2025-03", "--stage", "advance", "--publish")
    assert "already published here" in refusal(movein, *BALANCES)
    assert "2025-03 is already published here" in refusal(movein, OLD_DEBT, first_month="2025-04")
    assert "too far ahead" in refusal(movein, OLD_DEBT, options=["--on", "2025-03-21"])


def test_an_earlier_month_is_not_published(movein, market):
    market.move_to("2025-04-10 12:00+03:00")
    movein(OLD_DEBT, first_month="2025-04")
    with pytest.raises(CommandError, match="belongs to the old system"):
        orem("settle", "2025-03", "--publish")
    assert not Run.objects.filter(state=Run.State.PUBLISHED).exists()


def test_a_reversal_leaves_nothing_and_the_file_can_come_again(movein):
    movein(*BALANCES)
    services.reverse(MoveIn.objects.get(), reason="Не тот файл")
    assert (Obligation.objects.filter(open_rub__gt=0).count(), selectors.moved_in()) == (0, None)
    with pytest.raises(Refusal, match="only once"):
        services.reverse(MoveIn.objects.get(), reason="Ещё раз")
    movein(*BALANCES)
    assert sum(row[3] for row in unpaid()) == 4_100_000
    orem("verify")


def test_verify_sees_an_altered_row(movein):
    movein(OLD_DEBT)
    OpeningRow._base_manager.update(paid_rub=Decimal(1))
    with pytest.raises(CommandError):
        orem("verify")
