from datetime import date
from decimal import Decimal as D

from settlement.rules.lost_revenue.claim import Part
from settlement.rules.lost_revenue.energy import Balancing, Purchase
from settlement.rules.lost_revenue.figures import Figures
from settlement.rules.lost_revenue.outage import Outage, Subject
from settlement.rules.period import Period

MARCH, APRIL = Period(2024, 3), Period(2024, 4)


def bought(*hours):
    """Each is an hour, its actual and assumed MWh, and its roubles."""
    rows = [Purchase(hour, D(0), D(was), D(would), D(rub), D(0), D(rub)) for hour, was, would, rub in hours]
    return Figures([Part.PURCHASE], rows)


OUTAGE = Outage(
    {
        Subject(APRIL, "G2"): Figures([Part.BALANCING], balancing=[Balancing(25, D(1), D(7), D(0), D(7))]),
        Subject(APRIL, "G1"): bought((0, 4, 40, "-0.01")),
        Subject(MARCH, "G1"): bought((742, 1, 10, 100), (743, 2, 20, 200)),
        Subject(MARCH, "G2"): bought((743, 3, 30, 1000)),
    }
)


def test_totals_add_up_by_item_month_and_gtp_and_leave_out_what_is_not_asked():
    assert list(OUTAGE.totals.items()) == [(Part.PURCHASE, D("1299.99")), (Part.BALANCING, 7)]
    assert OUTAGE.total_rub == D("1306.99") == sum(each.total_rub for each in OUTAGE.figures.values())
    assert list(OUTAGE.by_month.items()) == [
        (MARCH, {Part.PURCHASE: 1300}),
        (APRIL, {Part.PURCHASE: D("-0.01"), Part.BALANCING: 7}),
    ]
    assert list(OUTAGE.by_gtp.items()) == [
        ("G1", {Part.PURCHASE: D("299.99")}),
        ("G2", {Part.PURCHASE: 1000, Part.BALANCING: 7}),
    ]
    assert [str(each) for each in sorted(OUTAGE.figures)] == [
        "G1, 2024-03",
        "G2, 2024-03",
        "G1, 2024-04",
        "G2, 2024-04",
    ]


def test_the_units_outputs_add_up_by_the_hour_and_by_the_day():
    last, first = date(2024, 3, 31), date(2024, 4, 1)
    assert OUTAGE.hours == [(last, 22), (last, 23), (first, 0), (date(2024, 4, 2), 1)]
    hourly = [((last, 22), (1, 10)), ((last, 23), (5, 50)), ((first, 0), (4, 40))]
    assert list(OUTAGE.outputs_mwh(by_day=False).items()) == hourly
    assert list(OUTAGE.outputs_mwh(by_day=True).items()) == [((last, None), (6, 60)), ((first, None), (4, 40))]
