"""Small readings of the regulation's text."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from settlement.rules.capacity.mechanisms import DPM
from settlement.rules.capacity.price.measures import ListedMeasure, build_time_doubts
from settlement.rules.capacity.supply import Volumes
from settlement.rules.capacity.volumes import advance_mw
from settlement.rules.catalogue import all_rules
from settlement.rules.trace import Trace
from tests.rules.capacity.cases import MARCH, supply
from tests.rules.capacity.test_price import PROJECT, priced


@pytest.mark.parametrize(("day", "by_board", "mw"), [(5, True, 100), (5, False, 60), (4, True, 60)])
def test_dpm_advances_ignore_only_a_late_correction_that_follows_a_board_decision(day, by_board, mw):
    volumes = Volumes(Decimal(100), Decimal(100), None, None, Decimal(60), date(2024, 3, day), by_board)
    assert advance_mw(supply(DPM), MARCH, volumes, Trace()) == mw


@pytest.mark.parametrize(
    ("fuel", "long_build", "category", "item", "doubt"),
    [
        ("gas", False, 2, "2.2.1", "with 24 months"),
        ("gas", True, 2, "2.2", ""),
        ("gas", True, 2, "", ""),
        ("gas", True, 2, "2.21", "with 36 months"),
        ("gas", True, 1, "", "with 36 months"),
        ("gas", False, 2, "", ""),
        ("coal", True, 1, "", ""),
    ],
)
def test_the_build_time_is_checked_against_the_measures(fuel, long_build, category, item, doubt):
    project = replace(PROJECT, fuel=fuel, long_build=long_build)
    doubts = [str(each) for each in build_time_doubts(project, [ListedMeasure("M1", category, item)])]
    assert [doubt in each for each in doubts] == ([True] if doubt else [])


def test_a_project_with_no_capital_costs_still_has_a_price():
    assert priced(replace(PROJECT, capex_rub=Decimal(0))).capital == 0


def test_no_mark_claims_more_than_the_text_gives():
    marks = {rule.key: rule.mark for rule in all_rules()}
    assert marks["kommod.before_attestation"] == marks["capacity.payment_dates"] == "assumed"
    assert marks["kommod.mean_price"] == marks["kommod.norm"] == "implied"
    assert marks["capacity.no_limit_yet"] == marks["bilateral.vat"] == "assumed"
    assert marks["bilateral.need_left"] == marks["bilateral.station_left"] == "implied"
    assert marks["capacity.loaded_price"] == "not_built"
