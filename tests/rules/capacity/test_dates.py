"""Every dated exception, on both sides of its date."""

from datetime import date
from decimal import Decimal

import pytest

from settlement.rules.capacity import deadlines, mechanisms
from settlement.rules.capacity.mechanisms import DPM, KOM, KOMMOD, MECHANISMS
from settlement.rules.capacity.supply import Volumes
from settlement.rules.capacity.volumes import (
    advance_mw,
    advance_price_period,
    has_advances,
    is_newly_modernised,
    supplied_mw,
)
from settlement.rules.period import Period
from settlement.rules.trace import Trace
from settlement.rules.workdays import WorkingCalendar
from tests.rules.capacity.cases import MARCH, supply

LONG_AGO = Period(2010, 1)
JULY_2016 = Period(2016, 7)


def months_without_advances(case, first, last):
    months = Period.parse(first).through(Period.parse(last))
    return [str(month) for month in months if not has_advances(case, month, on_no_advances_list=False)]


@pytest.mark.parametrize(
    ("mechanism", "months"),
    [
        (DPM, ["2011-01"]),
        (mechanisms.REGULATED_PRICE, ["2025-01", "2025-02", "2025-03"]),
        (mechanisms.TERRITORY_KOMMOD, ["2025-01", "2025-02"]),
        (mechanisms.UNREGULATED_PRICE, ["2025-01"]),
        (mechanisms.DPM_RENEWABLE, []),
        (mechanisms.DPM_WASTE, []),
        (KOM, []),
    ],
    ids=lambda value: getattr(value, "key", ""),
)
def test_the_months_with_no_advances_come_once(mechanism, months):
    assert months_without_advances(supply(mechanism, LONG_AGO), "2010-12", "2026-04") == months


def test_list_46a_spares_only_the_mechanisms_that_the_text_does_not_name():
    spared = [
        key for key, each in MECHANISMS.items() if has_advances(supply(each, LONG_AGO), MARCH, on_no_advances_list=True)
    ]
    assert spared == ["dpm", "nuclear_hydro"]


@pytest.mark.parametrize(
    ("mechanism", "modernised", "months"),
    [
        (DPM, False, ["2015-02"]),
        (DPM, True, ["2015-02", "2015-03", "2015-04"]),
        (KOM, True, ["2015-02"]),
        (KOMMOD, False, ["2015-02", "2015-03"]),
    ],
)
def test_the_first_months_count_from_real_supply(mechanism, modernised, months):
    late = supply(mechanism, Period(2015, 1), attested_from=Period(2015, 3), modernised=modernised)
    assert months_without_advances(late, "2015-02", "2015-06") == months


def test_july_2016_alone_is_advanced_at_junes_price():
    prices = [advance_price_period(supply(DPM, LONG_AGO), JULY_2016 + offset).month for offset in (-1, 0, 1, 12)]
    assert prices == [6, 6, 8, 7]
    assert advance_price_period(supply(KOM, LONG_AGO), JULY_2016) == JULY_2016


@pytest.mark.parametrize(("offset", "advanced"), [(-1, True), (0, False), (1, True)])
def test_only_an_object_that_starts_on_1_july_2016_has_no_first_advance(offset, advanced):
    starts = JULY_2016 + offset
    assert has_advances(supply(DPM, starts), starts, on_no_advances_list=False) is advanced


@pytest.mark.parametrize(("mechanism", "day", "mw"), [(DPM, 4, 70), (DPM, 5, 90), (KOM, 5, 70)])
def test_a_limit_corrected_after_the_4th_is_ignored_for_dpm_advances_only(mechanism, day, mw):
    volumes = Volumes(Decimal(100), Decimal(90), Decimal(95), Decimal(0), Decimal(70), MARCH.day(day))
    assert advance_mw(supply(mechanism), MARCH, volumes, Trace()) == mw
    assert supplied_mw(supply(mechanism), MARCH, volumes, Trace()) == 70


def test_the_dpm_price_is_due_on_the_7th_and_for_july_2016_on_7_august():
    assert [deadlines.dpm_price_due(supply(DPM, LONG_AGO), JULY_2016 + offset) for offset in (-1, 0, 1)] == [
        date(2016, 6, 7),
        date(2016, 8, 7),
        date(2016, 8, 7),
    ]


def test_a_modernised_objects_first_two_prices_are_due_a_month_later():
    modernised = supply(DPM, MARCH, modernised=True)
    assert [deadlines.dpm_price_due(modernised, MARCH + offset) for offset in (-1, 0, 1, 2)] == [
        None,
        date(2024, 4, 7),
        date(2024, 5, 7),
        date(2024, 5, 7),
    ]


def test_decembers_modernisation_price_is_due_four_working_days_before_januarys_first_payment():
    # 21 January 2024 is a Sunday, so the payment is on Monday the 22nd.
    due = [deadlines.price_due(Period(2023, month), WorkingCalendar()) for month in (11, 12)]
    assert due == [date(2023, 12, 7), date(2024, 1, 16)]


@pytest.mark.parametrize(
    ("decided_on", "due"), [(date(2022, 7, 29), date(2022, 8, 4)), (date(2022, 8, 1), date(2022, 8, 3))]
)
def test_form_5_has_four_working_days_until_july_2022_and_two_after(decided_on, due):
    assert deadlines.confirmation_due(decided_on, WorkingCalendar()) == due


def test_a_modernised_object_is_not_new_before_it_begins():
    assert not is_newly_modernised(supply(DPM, MARCH, modernised=True), MARCH - 1)
