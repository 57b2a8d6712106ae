"""100 MW at 100,000 RUB, sold to buyers of 50, 30 and 20 MW: 12,000,000 a month with VAT."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum

from settlement.capacity.models import Line, SupplyPrice
from settlement.clearing import sessions
from settlement.clearing.models import Obligation
from settlement.intake.services import load_rows
from settlement.register.consequences import record
from settlement.register.events import Joining, Leaving, Merging, Transferring
from settlement.rules.period import Period
from settlement.runs.selectors import current_inputs, fingerprint, has_current_inputs, published_run
from tests.register.conftest import APRIL, MARCH, binding_rows, on, settle
from tests.support import EXAMPLES, load_example, orem, read_csv


@pytest.fixture
def example(db):
    load_example("changes")


def correct_marchs_price():
    load_rows({"capacity_prices": [{"period": MARCH, "gtp": "GSEVER01", "mechanism": "kom", "price": 101_000}]})


@pytest.mark.parametrize(
    "tables",
    [
        {"transfers": [{"gtp": "P0000002", "since": "2025-04-01", "participant": "SBYT0003"}]},
        {"gtps": [{"code": "P0000002", "participant": "SBYT0003", "kind": "consumption", "zone": "1", "region": "76"}]},
    ],
)
def test_a_correction_after_a_transfer_bills_the_owner_of_that_month(example, tables):
    assert settle(MARCH) == [6_000_000, 3_600_000, 2_400_000]
    load_rows(tables)
    assert has_current_inputs(published_run(MARCH, "final"))
    correct_marchs_price()
    assert settle(MARCH) == [6_060_000, 3_636_000, 2_424_000]
    assert settle(APRIL) == [6_000_000, 0, 6_000_000]


def test_a_successor_pays_the_dissolved_companys_debt_and_the_next_month(example):
    def pay(day, **roubles):
        with on(day):
            sessions.pay(day, {"SEVERGEN": 0} | {code: amount * 100 for code, amount in roubles.items()})
        return Obligation.objects.aggregate(rub=Sum("open_rub"))["rub"]

    settle(MARCH)
    record(Merging("SBYT0002", "SBYT0003", APRIL.first_day), user=None)
    assert pay(date(2025, 4, 21), SBYT0001=6_000_000, SBYT0003=2_400_000 + 3_600_000) == 0
    assert settle(APRIL) == [6_000_000, 0, 6_000_000]
    assert pay(date(2025, 5, 21), SBYT0001=6_000_000, SBYT0003=6_000_000) == 0


def test_no_event_dated_after_a_month_alters_its_inputs_or_who_sees_them(example):
    def march():
        return {stage: current_inputs(MARCH, stage) for stage in ("advance", "final")}

    before = march()
    gtp = {"code": "P0000004", "kind": "consumption", "zone": "1", "region": "76"}
    for event in (
        Joining({"code": "SBYT0004", "name": "АО «Энергосбыт 4»"}, APRIL, gtp),
        Transferring("GSEVER01", "SBYT0001", APRIL),
        Merging("SBYT0002", "SBYT0004", date(2025, 3, 2)),
        Leaving("SBYT0003", MARCH),
    ):
        record(event, user=None, contracts_signed_on=date(2025, 3, 1))
    load_rows({"ratings": [{"gtp": "GSEVER01", "since": APRIL.first_day, "installed_mw": 70, "mechanism": "kom"}]})
    for stage, inputs in march().items():
        assert fingerprint(inputs) == fingerprint(before[stage])
        assert binding_rows(inputs) == binding_rows(before[stage])


def test_a_sold_modernised_units_price_goes_on_unbroken(capacity_example):
    """The example's prices were computed independently, for a unit that is never sold."""
    expected = {
        row["period"]: row for row in read_csv(EXAMPLES / "capacity/expected_prices.csv") if row["gtp"] == "GSEVER01"
    }
    before, month = map(Period.parse, sorted(expected)[-2:])
    record(Joining({"code": "NEWOWNER", "name": "АО «Новый владелец»"}, month), user=None)
    record(Transferring("GSEVER01", "NEWOWNER", month), user=None)
    for period, seller in (before, "SEVERGEN"), (month, "NEWOWNER"):
        orem("settle", period, "--publish")
        run = published_run(period, "final")
        assert SupplyPrice.objects.get(run=run, gtp="GSEVER01").price == Decimal(expected[str(period)]["price"])
        assert set(Line.objects.filter(run=run, charge__gtp="GSEVER01").values_list("charge__seller", flat=True)) == {
            seller
        }
