from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.rules.bilateral import volumes
from settlement.rules.bilateral.deadlines import nominal_payment_date
from settlement.rules.bilateral.engine import Consumer, Leg, Station, ZoneMonth, settle
from settlement.rules.bilateral.prices import Notice
from settlement.rules.bilateral.volumes import StationHour
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period

MARCH = Period(2024, 3)


def station(surplus, hydro=False, tariff=1000):
    return Station(hydro, Decimal(tariff), 0, [StationHour(surplus, 0, surplus, 0)])


def leg(contract, code, limit, priority=1, buyer="B", price=1000, variant=1, **rest):
    return Leg(contract, code, tuple(buyer), priority, limit, variant, Decimal(price), **rest)


def month(legs, stations, needs, hydro_percents=None):
    consumers = {code: Consumer(None, [kwh]) if isinstance(kwh, int) else kwh for code, kwh in needs.items()}
    parameters = Parameters(MARCH.first_day, {})
    return ZoneMonth("ncz-1", MARCH, Decimal(3200), legs, stations, consumers, hydro_percents or {}, parameters)


def outcome(*arguments):
    return [(each.kwh, each.binding) for each in settle(month(*arguments))]


def test_a_surplus_takes_the_lesser_net_figure_of_each_hour_and_rounds_down():
    assert (
        volumes.net_output([StationHour(100, 10, 120, 10), StationHour(100, 10, 70, 5), StationHour(0, 3, 0, 4)]) == 151
    )
    assert volumes.surplus(151, 100, volumes.kept_share(2, 3)) == 84
    assert volumes.surplus(151, 100, volumes.kept_share(4, 3)) == 51
    assert volumes.surplus(99, 100, volumes.kept_share(0, 0)) == 0


def test_only_those_in_the_balance_lower_it():
    forecast = Station(False, Decimal(1000), 100, [StationHour(100, 0, 100, 0)])
    consumers = {"B": 500, "C": Consumer(1000, [750])}
    assert outcome([leg("1", "S", 999)], {"S": forecast}, consumers) == [(25, "surplus")]


def test_priorities_are_served_in_rising_order():
    legs = [leg("1", "S", 60, priority=10), leg("2", "S", 60, priority=2, buyer="C"), leg("3", "T", 60, priority=11)]
    stations = {"S": station(100), "T": station(100)}
    assert outcome(legs, stations, {"B": 50, "C": 500}) == [(40, "surplus"), (60, "limit"), (10, "need")]


def test_a_tie_goes_to_the_smaller_contract_then_station_then_the_earlier_hour():
    legs = [leg("2", "A", 10), leg("1", "C", 10), leg("1", "B", 10)]
    settled = settle(month(legs, dict.fromkeys("ABC", station(10)), {"B": Consumer(2, [2, 2, 2])}))
    assert [(each.leg.station, each.hours_kwh) for each in settled] == [
        ("B", [1, 1, 0]),
        ("C", [1, 0, 0]),
        ("A", [1, 0, 0]),
    ]


def test_a_group_of_export_gtps_has_one_need_and_one_profile():
    consumers = {"X": Consumer(10, [30, 0]), "Y": Consumer(20, [0, 10])}
    (settled,) = settle(month([leg("1", "S", 99, buyer="XY")], {"S": station(999)}, consumers))
    assert (settled.kwh, settled.hours_kwh) == (10, [8, 2])


def test_a_package_is_cut_to_its_shares_and_the_cut_is_not_offered_again():
    legs = [leg("1", "H", 100, package="P"), leg("2", "T", 100, package="P"), leg("3", "H", 100, priority=2)]
    stations = {"H": station(130, hydro=True), "T": station(500)}
    assert outcome(legs, stations, {"B": 999}, {"P": Decimal(30)}) == [(42, "package"), (100, "limit"), (30, "surplus")]


def test_a_packages_binding_side_loses_no_kwh_to_rounding():
    stations = {"H": station(10**6, hydro=True), "T": station(10**6)}
    for limit in range(1, 200):
        legs = [leg("1", "H", limit, package="P"), leg("2", "T", 10**5, package="P")]
        assert outcome(legs, stations, {"B": 10**7}, {"P": Decimal("35.5")})[0] == (limit, "limit")


def test_a_leg_above_the_cap_takes_nothing_from_the_others():
    legs = [leg("1", "S", 60, price="2000.01"), leg("2", "S", 60, priority=2, price=2000)]
    assert outcome(legs, {"S": station(60)}, {"B": 60}) == [(0, "price_cap"), (60, "limit")]


def test_a_package_whose_one_side_is_above_the_cap_delivers_nothing():
    legs = [leg("1", "H", 9, package="P", price=2001), leg("2", "T", 9, package="P")]
    stations = {"H": station(9, hydro=True), "T": station(9)}
    assert outcome(legs, stations, {"B": 99}, {"P": Decimal(50)}) == [(0, "price_cap"), (0, "package")]


@pytest.mark.parametrize(
    ("variant", "own_price", "notice", "price", "kwh", "rule"),
    [
        (1, 900, Notice(Decimal(1500), None), 900, 10, "fixed_price"),
        (2, 900, Notice(Decimal(1500), date(2024, 4, 5)), 1500, 10, "notified_price"),
        (2, 900, Notice(Decimal(1500), date(2024, 4, 6)), 900, 10, "late_notice_price"),
        (2, 2500, Notice(Decimal(2600), None), 2000, 10, "notified_price"),
        (2, 900, None, 900, 10, "unnotified_price"),
        (2, 2500, None, 2500, 0, "unnotified_price"),
    ],
)
def test_the_price(variant, own_price, notice, price, kwh, rule):
    legs = [leg("1", "S", 10, price=own_price, variant=variant, notice=notice)]
    (settled,) = settle(month(legs, {"S": station(10)}, {"B": 10}))
    assert (settled.price, settled.kwh, settled.steps[1].rule_key) == (price, kwh, f"bilateral.{rule}")


def test_half_a_kopeck_rounds_up_and_a_bankrupt_charges_no_vat():
    legs = [leg("1", "S", 1, price=1025), leg("2", "S", 1, priority=2, price=1025, seller_is_bankrupt=True)]
    settled = settle(month(legs, {"S": station(9)}, {"B": 9}))
    assert [(each.net_rub, each.vat_rub) for each in settled] == [
        (Decimal("1.03"), Decimal("0.21")),
        (Decimal("1.03"), None),
    ]


@st.composite
def zones(draw):
    """Contracts that could be registered: a priority to each, but for the two that make a package."""
    kwh = st.integers(0, 40) | st.integers(0, 10**7)
    stations = {code: station(draw(kwh), hydro=code in "GH") for code in "GHSTU"}
    consumers = {code: Consumer(draw(st.none() | kwh), draw(st.lists(kwh, min_size=4, max_size=4))) for code in "BC"}
    priorities, legs = draw(st.permutations(range(1, 6))), []
    contracts = [("GH", "B", priorities[0], "P"), ("STU", "B", priorities[0], "P")]
    contracts += [("GHSTU", draw(st.sampled_from("BC")), priority, "") for priority in priorities[1:]]
    for number, (codes, buyer, priority, package) in enumerate(contracts):
        for code in sorted(draw(st.sets(st.sampled_from(codes), min_size=1))):
            price = draw(st.sampled_from([1000, 1000, 1000, 2001]))
            legs.append(leg(str(number), code, draw(kwh), priority, buyer, price, package=package))
    return month(legs, stations, consumers, {"P": Decimal(draw(st.integers(1, 999))) / 10})


@settings(max_examples=100)
@given(zones())
def test_nothing_exceeds_its_limit_surplus_or_need_and_hours_sum_to_the_month(zone):
    sold, bought, package = Counter(), Counter(), Counter()
    for each in settle(zone):
        assert 0 <= each.kwh <= each.leg.limit_kwh
        assert sum(each.hours_kwh) == each.kwh
        assert each.binding != "limit" or each.kwh == each.leg.limit_kwh
        sold[each.leg.station] += each.kwh
        bought[each.leg.buyer_gtps[0]] += each.kwh
        package[zone.stations[each.leg.station].hydro] += each.kwh * bool(each.leg.package)
    for code, kwh in sold.items():
        assert kwh <= zone.stations[code].hours[0].actual_kwh
    for code, kwh in bought.items():
        assert kwh <= max(0, sum(zone.consumers[code].hours_kwh) - (zone.consumers[code].balance_kwh or 0))
    assert abs(package[True] - package.total() * Fraction(zone.hydro_percents["P"]) / 100) < 1


@given(zones(), st.randoms(use_true_random=False))
def test_the_order_of_the_inputs_changes_nothing(zone, random):
    def shuffled(items):
        return random.sample(list(items), len(items))

    mappings = {name: dict(shuffled(getattr(zone, name).items())) for name in ("stations", "consumers")}
    assert settle(replace(zone, legs=shuffled(zone.legs), **mappings)) == settle(zone)


def test_only_consumers_in_the_balance_count_in_the_kept_share():
    forecast = Station(False, Decimal(1000), 100, [StationHour(100, 0, 100, 0)])
    consumers = {"B": 500, "C": Consumer(4, [1]), "D": Consumer(0, [1])}
    assert outcome([leg("1", "S", 999)], {"S": forecast}, consumers) == [(50, "surplus")]


def test_a_buyer_within_its_balance_needs_nothing():
    assert outcome([leg("1", "S", 9)], {"S": station(9)}, {"B": Consumer(10, [8])}) == [(0, "need")]


def test_the_zones_ceiling_caps_a_price_below_twice_the_tariff():
    legs = [leg("1", "S", 9, price=3200), leg("2", "S", 9, priority=2, price=3201)]
    assert outcome(legs, {"S": station(99, tariff=2000)}, {"B": 99}) == [(9, "limit"), (0, "price_cap")]


def test_the_thermal_side_of_a_package_is_cut_pro_rata():
    legs = [leg("1", "H", 30, package="P"), leg("2", "T", 100, package="P"), leg("2", "U", 50, package="P")]
    stations = {"H": station(99, hydro=True), "T": station(500), "U": station(500)}
    assert [kwh for kwh, _ in outcome(legs, stations, {"B": 999}, {"P": Decimal(30)})] == [30, 47, 23]


def test_the_order_of_the_legs_breaks_no_tie():
    first, second = (volumes.Claimant(number, "S" + number, ("B",), 1, 10) for number in "12")
    shared = volumes.share_out([second, first], {"S1": 10, "S2": 10}, {("B",): 1}, {})
    assert (shared[first].kwh, shared[second].kwh) == (1, 0)


def test_a_contract_is_paid_on_the_21st_of_the_next_month():
    assert nominal_payment_date(MARCH, Parameters(MARCH.first_day, {})) == date(2024, 4, 21)


def test_a_claimant_is_thermal_unless_it_says_otherwise():
    thermal = volumes.Claimant("1", "T", ("B",), 1, 10, package="P")
    hydro = replace(thermal, station="H", hydro=True)
    shared = volumes.share_out([thermal, hydro], {"T": 10, "H": 10}, {("B",): 99}, {"P": Fraction(1, 3)})
    assert (shared[hydro].kwh, shared[thermal].kwh) == (5, 10)
