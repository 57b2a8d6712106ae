"""What was there last month is missed, with its cause and the roubles at stake."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from registries.matrices.lists import hand_over
from settlement.bilateral.models import Leg, PriceNotice
from settlement.capacity.models import Charge, Supply
from settlement.intake.schema import TABLES
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import Run
from settlement.runs.omissions import omissions_among
from settlement.runs.readiness import readiness_of
from tests.forms import fields_of, words_of
from tests.runs.support import APRIL, MARCH, SUPPLY, TERM, draft, load, publish, signed_in
from tests.support import load_example

REGULATED = {"gtp": "GSEVER01", "contract": "RD-1", "kind": "regulated", "buyer": "SBYT0001", "mw": 40}


@pytest.fixture
def example(db):
    load_example("changes")


@pytest.fixture
def desk(operator):
    return signed_in(operator)


def missed(period, stage):
    return omissions_among(readiness_of(period, stage).omissions)


def stakes(period, stage):
    return [(each.table, each.at_stake_rub) for each in missed(period, stage)]


def test_a_month_like_the_last_misses_nothing(example):
    for stage in ("advance", "final"):
        publish(MARCH, stage)
        assert missed(APRIL, stage) == []


def test_regulated_contracts_are_missed_on_the_board_and_in_the_review(example, desk):
    load(capacity_commitments=[{"period": MARCH, **REGULATED}])
    publish(MARCH, "final")
    page = words_of(desk.get(reverse("runs:board", args=[APRIL])))
    assert "March 2025 had rows for RD-1, and April 2025 has none" in page and "something is missed" in page
    (found,) = desk.get(reverse("api:runs:board", args=[APRIL])).json()["omissions"]
    assert (found["stage"], Decimal(found["at_stake_rub"])) == ("final", 40 * 100_000 * Decimal("1.2"))
    run = draft(APRIL, "final")
    assert "40 MW of GSEVER01" in str(run.warnings[0]) and "4\xa0800\xa0000.00" in str(run.warnings[0])
    for route in ("runs:detail", "runs:approve"):
        assert "had rows for RD-1" in words_of(desk.get(reverse(route, args=[run.pk])))


@pytest.mark.parametrize("change", [{"contract": "RD-2026"}, {"mw": 0}])
def test_a_renumbered_contract_or_one_of_nought_is_not_missed(example, change):
    load(capacity_commitments=[{"period": MARCH, **REGULATED}, {"period": APRIL, **REGULATED, **change}])
    assert missed(APRIL, "final") == []


def test_a_modernised_unit_with_blank_dates_earns_nothing(capacity_example, no_price_reports):
    period = Period(2024, 3)
    supply = Supply.objects.get(gtp="GSEVER01")
    load(mean_prices=[{"period": period - 1, "gtp": "GSEVER01", "price": 1500, "basis": "Письмо"}])
    assert missed(period, "final") == []
    with changing_inputs() as change:
        Supply.objects.filter(pk=supply.pk).update(attested_from=None, trading_from=None)
        change.reaches(None, "supplies")
    (found,) = (each for each in missed(period, "final") if supply.gtp_id in str(each.what))
    assert "earns nothing" in str(found.what) and "attested_from, trading_from" in str(found.cause)
    charges = Charge.objects.filter(run=draft(period, "final"), gtp=supply.gtp_id)
    final = charges.get(kind="final")
    assert final.net_rub == 0 and "It is also fined" in str(found.cause)
    assert abs(found.at_stake_rub - Decimal("185.271") * final.price * Decimal("1.2")) < 1


def test_a_late_attestation_loses_the_months_revenue(example):
    load(supplies=[TERM | {"attested_from": "2025-05", "trading_from": "2020-01"}])
    (found,) = missed(APRIL, "final")
    fine = Charge.objects.get(run=draft(APRIL, "final"), kind="shortfall_fine").net_rub
    assert found.at_stake_rub == 12_000_000
    assert str(found.cause).endswith(f"attested_from. It is also fined {fine:,.2f} RUB.".replace(",", "\xa0"))


def test_a_limit_of_nought_is_named(example):
    volumes = {"period": APRIL, **SUPPLY, "obligation_mw": 100, "limit_mw": 0, "delivered_mw": 90, "unreadiness_mw": 0}
    load(capacity_volumes=[volumes])
    assert stakes(APRIL, "final") == [("capacity_volumes", 10_800_000)]


def test_a_supply_with_advances_drops_out_and_no_peak_is_blamed(example, desk):
    for period, stage in ((MARCH, "advance"), (MARCH, "final"), (APRIL, "advance")):
        publish(period, stage)
    load(
        supplies=[TERM | {"ends": "2025-03"}],
        peaks=[{"period": APRIL, "gtp": "P0000001", "planned_mw": 50, "actual_mw": 51}],
    )
    (found,) = missed(APRIL, "final")
    assert "its advances are refunded" in str(found.what) and "term ended in 2025-03" in str(found.cause)
    assert found.at_stake_rub == 12_000_000
    movers = desk.get(reverse("api:runs:detail", args=[draft(APRIL, "final").pk])).json()["movers"]
    assert len(movers) == 4
    assert all(each["cause"] is None and "dropped out" in each["omission"]["what"] for each in movers)


def test_the_board_names_the_last_supply_though_nothing_is_left_to_settle(example, desk):
    publish(MARCH, "advance")
    load(supplies=[TERM | {"ends": "2025-03"}])
    board = desk.get(reverse("api:runs:board", args=[APRIL])).json()
    assert board["stages"] == [] and [each["stage"] for each in board["omissions"]] == ["advance", "final"]


def test_list_46a_is_missed_until_it_comes_even_empty(example, desk):
    load(listings=[{"list": "no_advances", "period": MARCH, "participant": "SEVERGEN"}])
    assert stakes(APRIL, "advance") == [("listings", 12_000_000)]
    review = reverse("runs:detail", args=[draft(APRIL, "advance").pk])
    assert "List 46а of April 2025 has not come, and last month's named SEVERGEN" in words_of(desk.get(review))
    hand_over("no_advances", APRIL, [], user=None, today=date(2025, 4, 2))
    assert "has not come" not in words_of(desk.get(review))


def test_last_months_bankrupt_would_charge_vat(example):
    load(
        listings=[{"list": which, "period": MARCH, "participant": "SEVERGEN"} for which in ("no_advances", "bankrupt")]
    )
    assert stakes(APRIL, "final") == [("listings", 2_000_000)]


def test_without_the_zones_total_the_loaded_buyers_take_everything(example):
    load(zone_peaks=[{"period": MARCH, "zone": "1", "planned_mw": 400, "actual_mw": 400}])
    assert stakes(APRIL, "final") == stakes(APRIL, "advance") == [("zone_peaks", 9_000_000)]


def test_last_months_energy_positions_are_missed(example):
    place = {"period": MARCH, "stage": "final", "territory": "main", "sector": "day_ahead", "volume_kwh": 5}
    sides = {"sell": "SEVERGEN", "buy": "SBYT0001"}
    load(positions=[place | {"side": side, "participant": code, "cost_rub": 700} for side, code in sides.items()])
    assert stakes(APRIL, "matrix_final") == [("positions", 700)]


def test_every_monthly_table_is_required_or_missed_or_known_to_be_occasional():
    required = {"cpi", "peaks", "capacity_volumes", "seasonal_factors", "tariffs", "price_ceilings"}
    required |= {"bilateral_terms", "bilateral_packages", "mean_prices"}  # the last, unless hourly prices replace it
    named = {"listings", "free_flow_peaks", "zone_peaks", "capacity_prices", "price_parameters", "positions"}
    named |= {"capacity_commitments", "price_notices", "forecast_balance", "unregulated_peaks", "zone_costs"}
    named |= {"auction_imbalances", "monthly_volumes", "monthly_results", "single_buyer_supplies"}
    occasional = {"exit_sums", "official_components", "imbalances", "opening_balances", "official_lines"}
    monthly = {name for name, table in TABLES.items() if any(column.name == "period" for column in table.columns)}
    assert monthly - required - named - occasional == set()


def test_accepting_shows_what_changed_and_by_how_much_and_stores_no_run(example, desk):
    run = publish(MARCH, "final")
    load(capacity_prices=[{"period": MARCH, **SUPPLY, "price": 101_000}])
    url = reverse("runs:accept", args=[run.pk])
    page = desk.get(url)
    assert "A correction would move 120 000.00" in words_of(page) and "100000 101000" in words_of(page)
    bills = desk.get(reverse("api:runs:drift", args=[run.pk])).json()
    assert [each["more_rub"] for each in bills["results"]] == [None, "60000.00", "36000.00", "24000.00"]
    assert bills["totals"] == {"more_rub": "120000.00", "less_rub": "120000.00"}
    assert Run.objects.count() == 1

    load(capacity_prices=[{"period": MARCH, **SUPPLY, "price": 110_000}])
    refused = desk.post(url, fields_of(page) | {"reason": "Мелочь"})
    assert "changed meanwhile" in words_of(refused) and not run.decisions.exists()
    assert desk.post(url, fields_of(refused)).status_code == 302 and run.decisions.get().reason == "Мелочь"


def test_a_large_month_takes_its_amounts_from_a_draft(example, desk, monkeypatch):
    monkeypatch.setattr("settlement.runs.drift._MOST_PARTS_AT_ONCE", 0)
    url = reverse("runs:accept", args=[publish(MARCH, "final").pk])
    load(capacity_prices=[{"period": MARCH, **SUPPLY, "price": 101_000}])
    assert "Calculate a correction, and come back" in words_of(desk.get(url))
    draft(MARCH, "final")
    assert "A correction would move 120 000.00" in words_of(desk.get(url))


def test_until_the_month_is_loaded_regulated_contracts_are_weighed_at_last_months_price(example):
    load(capacity_commitments=[{"period": APRIL, **REGULATED}])
    publish(APRIL, "final")
    assert stakes(APRIL + 1, "final") == [("capacity_commitments", 4_800_000)]


def test_a_price_notice_that_is_not_repeated_is_weighed(db):
    load_example("bilateral")
    period = PriceNotice.objects.earliest("period").period
    legs = Leg.objects.values_list("contract", "station", "gross_rub")
    with_notices = {(contract, station): rub for contract, station, rub in legs.filter(run=draft(period, "final"))}
    with changing_inputs() as change:
        PriceNotice.objects.exclude(period=period).delete()
        PriceNotice.objects.update(period=period - 1)
        change.reaches(None, "price_notices")
    without = legs.filter(run=draft(period, "final"))
    moved_rub = sum(abs(with_notices[contract, station] - rub) for contract, station, rub in without)
    assert moved_rub > 0 and stakes(period, "final") == [("price_notices", moved_rub)]
