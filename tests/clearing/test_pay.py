import csv
import io
import threading
from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import connection

from portal.operations.append_only import lifted
from settlement.clearing import sessions
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Payment, Session
from settlement.market.models import Participant
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of
from tests.clearing.cases import BUYER, DUE, SELLER, balances, claim, publish, unpaid
from tests.support import document_bytes, orem, sheet_rows


def balances_file(tmp_path, text):
    (tmp_path / "balances.csv").write_text(text, encoding="utf-8")
    return tmp_path / "balances.csv"


def test_the_example_is_paid_once_with_no_other_set_up(capacity_example, no_price_reports, tmp_path):
    orem("settle", "2024-01", "--publish")
    rich = "".join(f"{code},9000000000.00\n" for code in Participant.objects.values_list("code", flat=True))
    arguments = ("pay", "2024-01-22", "--balances", balances_file(tmp_path, f"participant,balance_rub\n{rich}"))
    paid = Counter()
    for row in csv.DictReader(io.StringIO(orem(*arguments))):
        paid[row["payer"], row["payee"], row["contract"], row["due"]] += Decimal(row["amount_rub"]) * 100
    due = [each for each in claims_of(Run.objects.get(stage="advance")) if each.kind == "advance_1" and each.gross_kop]
    assert paid and paid == {(each.debtor, each.creditor, each.contract, "2024-01-22"): each.gross_kop for each in due}
    assert orem(*arguments).splitlines() == ["payer,payee,contract,due,amount_rub,market,period,kind,session,number"]
    assert "the ledger holds" in orem("verify")
    with lifted(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM clearing_obligation WHERE id = 1")
    with pytest.raises(CommandError, match="differ from the claims of 2024-01 advance"):
        orem("verify")


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("NOBODY00,5", "row 2.*no such participant"),
        ("BUYER001,-5", "row 2"),
        ("BUYER001,", "row 2"),
        ("BUYER001,5\nBUYER001,6", "row 3.*another balance"),
        ("BUYER001,99999999999999.00", "too large"),
    ],
)
def test_bad_balances_pay_nothing(market, tmp_path, rows, problem):
    with pytest.raises(CommandError, match=problem):
        orem("pay", DUE, "--balances", balances_file(tmp_path, f"participant,balance_rub\n{rows}\n"))
    assert not Session.objects.exists()


def test_a_set_off_is_announced_by_a_signed_notice(market, tmp_path):
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final"), claim(SELLER, BUYER, "30.05", "balancing", "refund"))
    orem("pay", DUE, "--balances", balances_file(tmp_path, "Код участника;Остаток, руб.\nBUYER001;100,00\nЦФР;0\n"))
    rows = sheet_rows(document_bytes(f"SELLER01_CFR_SET_OFF_NOTICE_202505_S{Session.objects.get().pk}_v1.xlsx"))
    amounts = [(row[0], row[5]) for row in rows if isinstance(row[5], float)]
    assert [amount for _, amount in amounts] == [30.05] * 4
    assert amounts[0][0] == "Обязательства участника перед ЦФР"


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("second_rub", [200_000, 300_000], ids=["the same balances", "other balances"])
def test_two_sessions_at_once_pay_nothing_twice(parties, second_rub):
    """On PostgreSQL only the ledger's lock keeps them apart; on SQLite, the database's own."""
    publish(*(claim(BUYER, SELLER, 100, contract=f"Д-{number}") for number in range(1000)))
    together, failures = threading.Barrier(2), []

    def run(rub):
        try:
            together.wait()
            sessions.pay(DUE, balances(BUYER001=rub))
        except Exception as error:
            failures.append(error)
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=[rub]) for rub in (200_000, second_rub)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (failures, unpaid(), faults_of_ledger()) == ([], [], [])
    assert sum(Payment.objects.values_list("amount_rub", flat=True)) == 100_000
    assert Session.objects.count() == (1 if second_rub == 200_000 else 2)


def test_a_conversion_of_the_balances_is_among_the_sessions_warnings(market, tmp_path):
    publish(claim(BUYER, SELLER, 5000))
    file = balances_file(tmp_path, "Код участника;Остаток, тыс. руб.\nBUYER001;2\nSELLER01;0\n")
    orem("pay", DUE, "--balances", file)
    assert unpaid() == [(BUYER, SELLER, 3000)]
    assert len(Session.objects.get().warnings) == 1
