"""Money owed, as the pages tell it after a merger or a sale. March's advances are 12,000,000."""

import pytest
import time_machine
from django.test import Client

from settlement.intake.services import load_rows
from tests.remembering import remembered
from tests.support import load_example, make_user, orem


@remembered
def bill_march():
    load_example("changes")
    orem("settle", "2025-03", "--stage", "advance", "--publish", "--as-of", "2025-03-10")


@pytest.fixture(autouse=True)
def march_is_billed(db):
    bill_march()


def read(company, path):
    with time_machine.travel("2025-04-05 12:00"):
        client = Client()
        client.force_login(make_user(company.lower(), companies=[company]))
        return client.get(f"/api/v1/{path}").json()["results"]


def test_a_successor_sees_the_fees_on_the_debts_that_it_took_over():
    load_rows({"reorganisations": [{"participant": "SBYT0002", "successor": "SBYT0003", "completed_on": "2025-04-01"}]})
    fees = [row["fee_rub"] for row in read("SBYT0003", "periods/2025-03/late-fees/") if row["debtor"] == "SBYT0002"]
    assert sorted(fees) == ["10240.00", "28160.00"]  # 1,800,000 × 16% / 225 = 1,280 a day, for 8 and 22 days


def test_no_bill_is_estimated_for_a_company_that_has_sold_its_only_gtp():
    load_rows({"transfers": [{"gtp": "P0000002", "since": "2025-04-01", "participant": "SBYT0003"}]})
    assert read("SBYT0002", "cash-plan/?period=2025-05") == []
    assert [row["estimate_to_pay_rub"] for row in read("SBYT0001", "cash-plan/?period=2025-05")] == ["3000000.00"] * 2
