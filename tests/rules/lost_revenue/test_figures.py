from dataclasses import replace
from decimal import Decimal as D

from settlement.rules.lost_revenue.capacity import SupplyLoss
from settlement.rules.lost_revenue.claim import FIRST_PERIOD, Claim, Part
from settlement.rules.lost_revenue.energy import Balancing, Purchase, Sale
from settlement.rules.lost_revenue.figures import LOST_REVENUE_PARTS, OBLIGATION_PARTS, Figures
from settlement.rules.period import Period


def row(kind, **fields):
    return kind(**dict.fromkeys(kind._fields, D(0)) | fields)


FIGURES = Figures(
    list(Part),
    purchases=[row(Purchase, hour=5, total_rub=D(1)), row(Purchase, hour=6, total_rub=D(2))],
    balancing=[row(Balancing, hour=5, total_rub=D(10))],
    sales=[row(Sale, hour=4, total_rub=D(100))],
    supplies=[row(SupplyLoss, mechanism="kom", lost_revenue_rub=D(1000), extra_obligations_rub=D(10_000))],
)


def test_totals_are_sums_of_the_parts_that_were_asked_for():
    assert [FIGURES.total_of(parts) for parts in (LOST_REVENUE_PARTS, OBLIGATION_PARTS)] == [1100, 10_013]
    purchase_alone = replace(FIGURES, parts=[Part.PURCHASE])
    assert purchase_alone.totals == {Part.PURCHASE: 3}
    assert purchase_alone.total_of(LOST_REVENUE_PARTS) is None


def test_each_hour_has_its_own_amounts():
    assert list(FIGURES.by_hour.items()) == [
        (4, {Part.SALE: 100}),
        (5, {Part.PURCHASE: 1, Part.BALANCING: 10}),
        (6, {Part.PURCHASE: 2}),
    ]


def test_stored_figures_read_back():
    assert Figures.from_json(FIGURES.as_json()) == replace(FIGURES, free_contracts=[])


def test_a_claim_loses_only_the_parts_and_hours_that_are_left_out():
    hours = {Part.SALE: (8, 9), Part.PURCHASE: (1,), Part.BALANCING: (2,)}
    claim = Claim("G", Period(2024, 3), hours, capacity_parts=(Part.CAPACITY_REVENUE, Part.CAPACITY_OBLIGATIONS))
    assert claim.without_hours({9}).planned_hours == (1, 8)
    rest = claim.without({Part.SALE, Part.CAPACITY_REVENUE})
    assert rest.parts == (Part.CAPACITY_OBLIGATIONS, Part.PURCHASE, Part.BALANCING)


def test_the_method_covers_periods_from_january_2011():
    assert str(FIRST_PERIOD) == "2011-01"
