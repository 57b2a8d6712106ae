"""Papers of a market that moved in on 20 March 2025, with March as its first month."""

from datetime import date
from decimal import Decimal

import pytest

from registries.papers.reconciling import reconciliations
from registries.papers.year import dealings_of, months_of, spelt, total_of
from settlement.clearing import credits, services
from settlement.rules.period import Period
from tests.papers.market import BUYERS, FIRST, SECOND, SELLER, THIRD, Made, figures, load_market, on, pay, publish
from tests.papers.test_revisions import stated_vat
from tests.support import orem

MARCH, APRIL = Period(2025, 3), Period(2025, 4)
OPENING = f"""period,market,kind,contract,debtor,creditor,due,billed_rub,paid_rub,vat_rub
2025-01,kom,true_up,OLD-1,{FIRST},{SELLER},2025-02-21,1200000,200000,150000
2025-02,kom,advance_2,OLD-3,{THIRD},{SELLER},2025-02-28,600,0,
2025-02,kom,true_up,OLD-3,{THIRD},{SELLER},2025-03-21,70,0,0
2025-03,kom,advance_1,KOM-GSEVER01-{FIRST},{FIRST},{SELLER},2025-03-14,3100000,3100000,
2025-03,kom,advance_2,KOM-GSEVER01-{FIRST},{FIRST},{SELLER},2025-03-28,3100000,0,
2025-03,kom,advance_1,KOM-GSEVER01-{SECOND},{SECOND},{SELLER},2025-03-14,1800000,3650000,
2025-03,kom,advance_2,KOM-GSEVER01-{SECOND},{SECOND},{SELLER},2025-03-28,1800000,0,
"""


@pytest.fixture
def session(db, tmp_path):
    """That of 28 March, in which everybody pays."""
    load_market()
    (tmp_path / "opening_balances.csv").write_text(OPENING)
    with on(MARCH.day(20)):
        orem("movein", tmp_path / "opening_balances.csv", "--first-month", MARCH)
    return pay(MARCH.day(28))


def act_with(buyer, period):
    (ours,), (theirs,) = (
        reconciliations(party, period.first_day, period.last_day, other)
        for party, other in ((SELLER, buyer), (buyer, SELLER))
    )
    assert ours.total.opening_rub == -theirs.total.opening_rub
    assert [line._replace(change_rub=-line.change_rub) for line in ours.total.lines] == theirs.total.lines
    return ours


def balances(act):
    return {number: (each.opening_rub, each.closing_rub) for (_, number), each in act.contracts.items()}


def test_acts_open_with_what_moved_in(session):
    publish(APRIL.day(10), MARCH, "final")
    assert [balances(act_with(buyer, MARCH)) for buyer in BUYERS] == [
        {"OLD-1": (1_000_000, 0), f"KOM-GSEVER01-{FIRST}": (-3_100_000, -200_000)},
        {f"KOM-GSEVER01-{SECOND}": (-3_650_000, -50_000)},
        {"OLD-3": (670, 0), f"KOM-GSEVER01-{THIRD}": (0, 2_400_000)},
    ]
    assert [act_with(buyer, APRIL).total.opening_rub for buyer in BUYERS] == [-200_000, -50_000, 2_400_000]
    year = spelt(total_of(dealings_of(SECOND, months_of(2025))))
    assert [year[name] for name in ("bought_rub", "paid_rub", "left_to_receive_rub")] == [3_600_000, 3_650_000, 0]


def test_only_what_is_paid_here_gets_an_advance_invoice(session):
    with on(MARCH.day(31)):
        early = Made(SELLER, MARCH)
    assert [figures(each) for each in early.documents("СЧФ")] == [("28.03.2025", "20/120", "516666.67", "3100000.00")]
    publish(APRIL.day(10), MARCH, "final")
    pack = Made(SELLER, MARCH)
    assert early.invoices.items() < pack.invoices.items()
    assert [figures(each)[3] for each in pack.documents("СЧФДОП")] == ["6000000.00", "3600000.00", "2400000.00"]
    assert (len(pack.invoices), early.problems, pack.problems) == (4, [], [])
    assert [row[6] for row in pack.sheet("Без счета-фактуры") if row[1] == FIRST] == [3_100_000]


def test_orders_state_the_vat_that_the_old_system_gave(session):
    amounts = session.payments.order_by("number").values_list("amount_rub", flat=True)
    assert dict(zip(amounts, stated_vat(session), strict=True)) == {
        1_000_000: "НДС 20% - 125000.00 руб.",
        3_100_000: "НДС 20% - 516666.67 руб.",
        600: "НДС 20% - 100.00 руб.",
        70: "Оплата без НДС.",
    }


def test_an_overpayment_is_cited_by_its_orders_date_and_stays_in_the_act_until_it_is_refunded(db):
    load_market()
    publish(MARCH.day(10), MARCH, "advance")
    order = {"payer": THIRD, "payee": SELLER, "reference": "77", "dated": MARCH.day(11), "keep_excess": True}
    with on(MARCH.day(31)):
        services.pay_outside(day=MARCH.day(13), amount_rub=Decimal(2_500_000), **order)
        (credit,) = credits.open_credits()
        credits.refund_credit(credit, day=MARCH.day(31), due=date(2025, 4, 14), amount_rub=Decimal(40_000))
    publish(APRIL.day(10), MARCH, "final")
    pack = Made(SELLER, MARCH)
    assert [figures(each)[0] for each in pack.documents("СЧФ", THIRD)] == ["13.03.2025"] * 2
    (upd,) = pack.documents("СЧФДОП", THIRD)
    assert [dict(each.attrib) for each in upd.iter("СвПРД")] == [{"НомерПРД": "77", "ДатаПРД": "11.03.2025"}]
    act = act_with(THIRD, MARCH)
    paid = [line for line in act.total.lines if line.source.name == "Платежное поручение"]
    assert {(line.day, line.source.day) for line in paid} == {(MARCH.day(13), MARCH.day(11))}
    assert (sum(line.credit_rub for line in paid), act.total.closing_rub) == (2_500_000, -100_000)
    pay(APRIL.day(14))
    assert act_with(THIRD, APRIL).total.closing_rub == -60_000
