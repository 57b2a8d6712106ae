import pytest
import time_machine

from tests.support import load_example, orem

HEADER = "period,market,kind,contract,debtor,creditor,due,billed_rub,paid_rub"
FIRST, SECOND = (f"KOM-GSEVER01-{buyer},{buyer},SEVERGEN" for buyer in ("SBYT0001", "SBYT0002"))
OLD_DEBT = f"2025-01,kom,true_up,{FIRST},2025-02-21,1000000,0"
BALANCES = (
    OLD_DEBT,
    f"2025-03,kom,advance_1,{FIRST},2025-03-14,3100000,3100000",
    f"2025-03,kom,advance_2,{FIRST},2025-03-28,3100000,0",
    f"2025-03,kom,advance_1,{SECOND},2025-03-14,1800000,1850000",
    f"2025-03,kom,advance_2,{SECOND},2025-03-28,1800000,1800000",
)


@pytest.fixture
def market(db, no_price_reports):
    with time_machine.travel("2025-03-20 12:00+03:00") as clock:
        load_example("changes")
        yield clock


@pytest.fixture
def movein(market, tmp_path):
    def run(*rows, header=HEADER, first_month="2025-03", options=(), encoding="utf-8"):
        path = tmp_path / "opening_balances.csv"
        path.write_text("\n".join([header, *rows]), encoding)
        return orem("movein", path, "--first-month", first_month, *options)

    return run
