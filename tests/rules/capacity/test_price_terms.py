"""The price and its forecast, against the formulas worked in exact fractions."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from fractions import Fraction as F
from math import prod
from unittest.mock import patch

import pytest

from settlement.rules.capacity.price import capital, formulas
from settlement.rules.capacity.price import forecast as forecasting
from settlement.rules.capacity.price.forecast import Known, Outlook, forecast
from settlement.rules.capacity.price.inputs import Economy, EnergyPrices, Measure, Output, PriceMonth, Project
from settlement.rules.capacity.price.measures import first_counted_month, measure_factors
from settlement.rules.capacity.price.monthly import Needs, monthly_price, needs_of, operating_costs
from settlement.rules.capacity.price.typical_costs import typical_cost_rub
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Trace
from tests.rules.arithmetic import rounded
from tests.rules.capacity.cases import supply
from tests.rules.capacity.test_special_projects import PARTS

STARTS = Period(2023, 11)
CPI = {2018: "104.27", 2019: "103.05", 2020: "104.91", 2021: "108.39", 2022: "111.94", 2023: "107.42", 2024: "109.52"}
YIELDS = {2020: "6.27", 2021: "7.33", 2022: "9.91", 2023: "11.07", 2024: "14.63"}
ECONOMY = Economy(
    {year: D(percent) for year, percent in CPI.items()},
    {Period(year, month): D("100.37") for year in (2020, 2021) for month in range(1, 13)},
    {year: D(percent) for year, percent in YIELDS.items()},
)
MEASURES = (
    Measure("M1", True, 1, D(500_000_000), date(2023, 11, 10)),
    Measure("M2", False, 1, D(70_000_000), None),
    Measure("M3", False, 2, D(50_000_000), None),
    Measure("M4", False, 3, D(30_000_000), None),
)
CAPEX, OPEX = "3577076421.12", "223821.57"
PROJECT = Project(supply(starts=STARTS), 2018, "gas", False, D(CAPEX), D(OPEX), D("0.04"), D("0.58"), MEASURES)
HOURLY = EnergyPrices(("", ""), [D("1839.95"), D("1370.52"), None, D("1500.02")])


def month(period, project=PROJECT, prices=HOURLY, output=None, editions=None):
    parameters = Parameters(period.first_day, {}, editions or {})
    return PriceMonth(project, period, "1", ECONOMY, D("1.13"), prices, parameters, output)


def r11(value):
    return rounded(value, 11)


def cpi(first, last):
    return prod(F(CPI[year]) / 100 for year in range(first, last + 1))


def norm(year):
    return r11(F("1.14") * (1 + F(YIELDS[year]) / 100) / F("1.085") - 1)


def capital_terms(number, fuel, completion):
    """Supply starts in November 2023, so building starts in November 2021 for gas and 2020 for coal."""
    eleven_months = rounded(100 * F("1.0037") ** 11, 2) / 100
    if fuel == "gas":
        index = r11(cpi(2018, 2020) * eleven_months)
        growth = 1 + r11((2 * norm(2021) + 12 * norm(2022) + 10 * norm(2023)) / 24)
        factor = F("1.033") * completion
    else:
        index = r11(cpi(2018, 2019) * eleven_months)
        mean = r11((2 * norm(2020) + 12 * norm(2021) + 12 * norm(2022) + 10 * norm(2023)) / 36)
        growth = (1 + mean) * F((D((1 + mean).numerator) / (1 + mean).denominator).sqrt())
        factor = F("1.069") * completion
    carry = r11((1 + norm(2023)) * growth)
    left = r11(F(CAPEX) / 100 * index * carry)
    base = left / carry
    for n in range(13, number + 1):
        j = norm(2023 if n <= 14 else 2024) / 12
        annuity = r11(left * j / (1 - (1 + j) ** (n - 193)))
        left = r11(left * (1 + j) - annuity)
    tax = F("0.2" if number <= 14 else "0.25")
    return (
        r11(annuity * factor),
        r11((annuity - base / 240) * tax / (1 - tax) * factor),
        r11(base * (1 - F(number - 1, 240)) * F("0.022") / 12 * factor),
    )


@pytest.mark.parametrize(
    ("number", "year", "hours", "fuel"),
    [(12, 2024, 744, "gas"), (13, 2024, 720, "gas"), (14, 2024, 744, "coal"), (16, 2025, 672, "gas")],
)
def test_every_term_of_the_price(number, year, hours, fuel):
    completion = r11(1 - (120_000_000 * F("1.2") + 30_000_000) / F(CAPEX))
    operating = r11(F(OPEX) * r11(cpi(2018, year - 1)))
    profit = r11(F("0.04") * r11(F("4710.49") / 3) * F("0.58") * hours)
    terms = capital_terms(number, fuel, completion) if number > 12 else (0, 0, 0)
    found = monthly_price(month(STARTS + (number - 1), replace(PROJECT, fuel=fuel)))
    assert (found.month_number, found.completion, found.operating) == (number, completion, operating)
    assert (found.day_ahead_profit, found.capital, found.profit_tax, found.property_tax) == (profit, *terms)
    assert found.price == rounded(F("1.13") * (operating + sum(terms) - profit), 7)


def test_the_published_constants_are_those_of_the_formulas():
    assert (D("1.14"), D("1.085"), 240) == (capital.BASE_RETURN, capital.BASE_BOND_YIELD, capital.SERVICE_LIFE_MONTHS)
    assert capital.norm_of_return(Economy({}, {}, {2020: D("8.5")}), 2020) == D("0.14")


def test_the_price_never_falls_below_10_roubles():
    found = monthly_price(month(STARTS, replace(PROJECT, opex_rub_per_mw=None)))
    assert (found.price, found.steps[-1].rule_key) == (10, "kommod.floor")
    assert found.steps[-2].value == rounded(-F("1.13") * F(found.day_ahead_profit), 7)


def test_the_floor_is_not_shown_where_it_changes_nothing():
    assert monthly_price(month(STARTS)).steps[-1].rule_key == "kommod.price"


def test_profit_tax_is_never_negative():
    values = {"initial_capital": D(2400), "carry": D(1), "profit_tax_rate": D("0.2"), "own_needs": D(1)}
    assert [formulas.PROFIT_TAX.value(**values, completion=D(1), annuity=D(each)) for each in (9, 14)] == [0, 1]


@pytest.mark.parametrize("attested", [STARTS, None])
def test_negative_energy_prices_raise_the_price(attested):
    project = replace(PROJECT, supply=supply(starts=STARTS, attested_from=attested))
    found = monthly_price(month(STARTS, project, EnergyPrices(("", ""), [D(-100), D(0), D(0)])))
    assert found.mean_day_ahead_price == D("-33.33333333333")
    assert found.day_ahead_profit == r11(F("0.04") * F("-33.33333333333") * F("0.58") * 720)


def test_a_month_with_no_price_needs_an_entered_mean():
    with pytest.raises(ValueError, match="entered mean"):
        monthly_price(month(STARTS, prices=EnergyPrices(("", ""), [None])))
    entered = monthly_price(month(STARTS, prices=EnergyPrices(("", ""), entered_mean=D(1000))))
    assert entered.day_ahead_profit == 16_704  # 0.04 × 1000 × 0.58 × 720


@pytest.mark.parametrize(("mwh", "utilisation"), [(30_000, "0.50403225806"), (-100, "-0.00168010753")])
def test_metered_utilisation_is_over_last_months_capacity_and_hours(mwh, utilisation):
    output = Output([D(mwh - 7), None, D(7)], installed_mw=D(80))  # 80 MW × October's 744 hours
    found = monthly_price(month(STARTS, prices=EnergyPrices(("", ""), entered_mean=D(1000)), output=output))
    assert found.day_ahead_profit == 40 * D(utilisation) * 720


def test_before_attestation_operating_costs_are_paid_in_full():
    project = replace(PROJECT, supply=supply(starts=STARTS, trading_from=None), measures=())
    trace = Trace()
    assert measure_factors(month(STARTS, project), trace) == (1, 1)
    assert (trace.values["main_factor"], trace.values["completion"]) == (1, 1)


@pytest.mark.parametrize(
    ("capex", "measures", "factors"),
    [
        (100, MEASURES, (1, 0)),  # more is open than the whole capital
        (0, MEASURES, (1, 0)),
        (0, MEASURES[:1], (1, 1)),
        (10**9, (replace(MEASURES[0], main=False), replace(MEASURES[1], main=True)), (D("0.5"), 0)),
    ],
)
def test_the_measure_factors_at_their_edges(capex, measures, factors):
    trace = Trace()
    assert measure_factors(month(STARTS, replace(PROJECT, capex_rub=D(capex), measures=measures)), trace) == factors
    assert (trace.values["main_factor"], trace.values["completion"]) == factors


@pytest.mark.parametrize(
    ("capex", "cap", "completion"),
    [
        (0, None, r11(1 - F(174, 774))),
        (1, D(7_000_000), r11(1 - F(174, 700))),
        (1, D(8_000_000), r11(1 - F(174, 774))),
        (1, D("7000000.00004"), r11(1 - F(174, 700))),
        (1, D("7000000.00005"), r11(1 - 174_000_000 / F("700000000.01"))),
    ],
)
def test_released_runs_keep_completion_over_the_cost_of_all_measures(capex, cap, completion):
    trace = Trace(editions={formulas.COMPLETION.key: formulas.COMPLETION.released})
    project = replace(PROJECT, capex_rub=D(capex), cap_rub_per_mw=cap)
    assert measure_factors(month(STARTS, project), trace) == (1, completion)


def test_a_moved_start_keeps_the_listed_years_cost_factors():
    measures = (MEASURES[0], replace(MEASURES[3], typical_cost=PARTS))
    project = replace(PROJECT, measures=measures, capex_rub=D(10_000), listed_start=Period(2025, 1))
    assert measure_factors(month(STARTS, project), Trace())[1] == D("0.7778")  # indices double its 1111 roubles


def test_operating_costs_can_be_calculated_alone():
    assert operating_costs(month(STARTS), D("0.5"), Trace()) == r11(F(OPEX) * r11(cpi(2018, 2022)) / 2)


def test_capital_terms_can_be_calculated_alone():
    assert capital.capital_terms(month(STARTS + 12), D("0.5"), Trace()) == capital_terms(13, "gas", F(1, 2))


def test_an_edition_may_use_any_figure_of_the_month():
    editions = {
        formulas.OPERATING.key: Edition("last_month_hours + opex", "A test"),
        formulas.NORM.key: Edition("0.12", "A test"),
        formulas.ANNUITY.key: Edition("installed + norm", "A test"),
        formulas.PRICE.key: Edition("r7(unrecovered - initial_capital * 1.01 + 200 + opex)", "A test"),
    }
    assert monthly_price(month(STARTS + 13, editions=editions)).operating == 720 + D(OPEX)
    without_opex = replace(PROJECT, opex_rub_per_mw=None)
    assert monthly_price(month(STARTS + 13, without_opex, editions=editions)).price == D("99.88")


def test_a_negative_norm_still_recovers_the_capital():
    economy = Economy({}, {}, {2023: D(-10)})
    j = r11(F("1.14") * F("0.9") / F("1.085") - 1) / 12
    (first,) = capital.repayment_schedule(D(1000), STARTS, economy, 13)
    assert first.annuity == r11(1000 * j / (1 - (1 + j) ** -180))


def test_the_last_instalment_leaves_nothing():
    editions = {formulas.ANNUITY.key: Edition("1", "A test"), formulas.NORM.key: Edition("0", "A test")}
    economy = Economy({}, {}, dict.fromkeys(range(2023, 2040), D(8)))
    schedule = capital.repayment_schedule(D("178.5"), STARTS, economy, 192, Trace(editions=editions))
    assert [each.closing for each in schedule[-3:]] == [D("0.5"), D("-0.5"), 0]


@pytest.mark.parametrize(
    ("period", "opex", "cpi_years", "months", "yield_years"),
    [
        (STARTS + 11, D(1), range(2018, 2024), 0, ()),
        (STARTS + 11, None, (), 0, ()),
        (STARTS + 12, None, range(2018, 2021), 11, range(2021, 2024)),
        (Period(2026, 1), D(1), range(2018, 2026), 11, range(2021, 2026)),
    ],
)
def test_a_price_asks_for_no_figure_that_it_does_not_read(period, opex, cpi_years, months, yield_years):
    cpi_months = frozenset(Period(2021, number + 1) for number in range(months))
    found = needs_of(replace(PROJECT, opex_rub_per_mw=opex), period)
    assert found == Needs(frozenset(cpi_years), cpi_months, frozenset(yield_years))


@pytest.mark.parametrize(
    ("reported", "counted"),
    [(None, 3), (date(2024, 3, 4), 3), (date(2024, 4, 5), 3), (date(2024, 4, 6), 4), (date(2024, 6, 5), 5)],
)
def test_a_measure_counts_once_it_is_reported_by_the_5th_of_the_next_month(reported, counted):
    day = int(formulas.MEASURE_REPORT_DAY.on(date(2024, 3, 1)))
    assert first_counted_month(date(2024, 3, 2), reported, day) == Period(2024, counted)


# A year's operating costs are 100,000 roubles, and a rouble of the mean price takes 0.02 × the hours off the price.
SIMPLE = replace(PROJECT, selection_year=2023, opex_rub_per_mw=D(100_000), utilisation=D("0.5"), measures=MEASURES[:2])
OUTLOOK = Outlook(D(10), D("8.5"), D(1000))


def known(months=3, project=SIMPLE, **facts):
    ends = STARTS + (months - 1)
    parameters = {period: Parameters(period.first_day, {}) for period in STARTS.through(ends)}
    return replace(Known(project, ends, "1", 2023, Economy({}, {}, {}), {}, {}, {}, parameters), **facts)


def test_a_forecast_fills_in_only_what_is_not_known():
    factors = {Period(2021, 12): D(3), Period(2022, 12): D(2), Period(2024, 1): D("0.5"), Period(2025, 1): D(9)}
    prices = {STARTS: EnergyPrices(("", ""), [D(500)])}
    found = forecast(known(seasonal_factors=factors, energy_prices=prices), OUTLOOK)
    assert [each.on_time.price for each in found] == [100_000 - 7200, 2 * (100_000 - 14_880), (110_000 - 14_880) / 2]
    assert [(each.late, each.loss_rub) for each in found] == [(None, None)] * 3


@pytest.mark.parametrize(
    ("follows", "this_year", "means"),
    [
        (False, 2021, ["1000.00000000001"] * 2),
        (True, 2021, ["1210.00000000001", "1331.00000000001"]),
        (True, 2024, ["1000.00000000001"] * 2),
    ],
)
def test_the_energy_price_may_follow_inflation_from_this_year(follows, this_year, means):
    outlook = replace(OUTLOOK, day_ahead_price=D("1000.00000000001"), price_follows_inflation=follows)
    found = forecast(known(4, this_year=this_year, owned_from=Period(2024, 1)), outlook)
    assert [each.on_time.mean_day_ahead_price for each in found] == list(map(D, means))


def test_the_energy_price_stands_still_unless_asked():
    assert forecast(known(1, this_year=2020), OUTLOOK)[0].on_time.mean_day_ahead_price == 1000


@pytest.mark.parametrize(("months_late", "losses"), [(1, [5, 0, 0]), (None, [5, 4, 5.5])])
def test_a_late_main_measure_costs_half_the_operating_costs(months_late, losses):
    outlook = replace(OUTLOOK, late_measure="M1", months_late=months_late)
    found = forecast(known(installed_mw={STARTS + 1: D(80)}, owned_from=STARTS - 5), outlook)
    assert [each.loss_rub / 10**6 for each in found] == losses
    assert [each.on_time.completion for each in found] == [1, 1, 1]


def test_a_forecast_keeps_the_other_measures_recorded_dates():
    project = replace(SIMPLE, measures=(replace(MEASURES[0], confirmed_on=date(2023, 12, 1)), MEASURES[1]))
    found = forecast(known(2, project), replace(OUTLOOK, late_measure="M2"))
    assert [each.on_time.completion for each in found] == [0, 1]


def test_a_forecast_spreads_a_years_inflation_over_its_months_and_meters_from_month_13():
    project = replace(SIMPLE, selection_year=2021, innovative=True)
    outputs = dict.fromkeys((STARTS + 11, STARTS + 12), Output([D(7440)], D(100)))
    twelfth, thirteenth = forecast(known(13, project, owned_from=STARTS + 11, outputs=outputs), OUTLOOK)
    # The twelfth root of 1.1 is 1.007974, and the eleventh power of that is 1.0913.
    assert (thirteenth.on_time.values["capital_index"], thirteenth.on_time.values["norm"]) == (D("1.0913"), D("0.14"))
    assert [each.on_time.values["utilisation"] for each in (twelfth, thirteenth)] == [D("0.5"), D("0.1")]


def test_a_gas_unit_with_a_long_build_takes_36_months():
    assert capital.build_months(replace(PROJECT, long_build=True)) == 36


def test_capital_to_recover_keeps_eleven_places():
    values = {"capex": D(1), "installed": D(3), "capital_index": D(1), "carry": D(1)}
    assert formulas.INITIAL_CAPITAL.value(**values) == D("0.33333333333")


def test_costs_of_measures_are_in_whole_kopecks():
    assert formulas.COST_CAP.value(installed=D("0.5"), unit_cap=D("0.25")) == D("0.13")
    parts = replace(PARTS, fixed_rub=D(101))  # 1001 × (0.515 + 0.396 + 0.2)
    assert typical_cost_rub(parts, 2024, "1", ("", ""), Trace()) == D("1112.11")


def test_an_edition_of_the_balance_knows_the_month_that_it_closes():
    editions = {formulas.UNRECOVERED.key: Edition("month_number", "A test")}
    assert monthly_price(month(STARTS + 15, editions=editions)).values["unrecovered"] == 15


def test_an_edition_that_repays_too_little_leaves_a_balance():
    editions = {formulas.UNRECOVERED.key: Edition("unrecovered", "A test")}
    economy = Economy({}, {}, dict.fromkeys(range(2023, 2040), D(8)))
    assert capital.repayment_schedule(D(7), STARTS, economy, 192, Trace(editions=editions))[-1].closing == 7


def test_metered_utilisation_in_march_is_over_februarys_hours():
    output = Output([D(6960)], installed_mw=D(100))
    assert monthly_price(month(Period(2024, 3), output=output)).values["utilisation"] == D("0.1")


def test_with_no_capital_costs_later_formulas_still_know_the_measures_costs():
    trace = Trace()
    measure_factors(month(STARTS, replace(PROJECT, capex_rub=D(0))), trace)
    assert (trace.values["open_cost"], trace.values["all_cost"]) == (174_000_000, 774_000_000)


def test_a_forecasts_monthly_index_has_four_places():
    project = replace(SIMPLE, selection_year=2021)
    with patch.object(forecasting, "monthly_price") as priced:
        forecast(known(13, project, owned_from=STARTS + 12), OUTLOOK)
    assert set(priced.call_args.args[0].economy.monthly_cpi.values()) == {D("100.7974")}
