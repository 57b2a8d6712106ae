from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from settlement.rules.bilateral.conditions import Conditions, Shares, Term
from settlement.rules.bilateral.deadlines import change_due
from settlement.rules.bilateral.prices import known_cap
from settlement.rules.bilateral.registration import Point, Register, Source, breaches
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

MARCH, APRIL, MAY = Period(2024, 3), Period(2024, 4), Period(2024, 5)
REGISTER = Register(
    sources={
        "THERMAL1": Source("SELLER01", "ncz-1", "thermal", {"GTHERM01": "ncz-1"}),
        "THERMAL2": Source("SELLER01", "ncz-1", "thermal", {"GTHERM02": "ncz-1"}),
        "THERMAL3": Source("SELLER01", "ncz-1", "thermal", {"GTHERM03": "ncz-1"}),
        "NUCLEAR1": Source("SELLER01", "ncz-1", "nuclear", {"GNUCL001": "ncz-1"}),
        "FARAWAY1": Source("SELLER01", "ncz-2", "thermal", {"GFAR0001": "ncz-2"}),
        "STRADDLE": Source("SELLER01", "ncz-1", "thermal", {"GNEAR001": "ncz-1", "GFAR0002": "ncz-2"}),
        "NOUNITS1": Source("SELLER01", "ncz-1", "thermal", {}),
        "IMPORT01": Source("SELLER01", "ncz-1", "import", {}),
        "HYDRO001": Source("SELLER02", "ncz-1", "hydro", {"GHYDRO01": "ncz-1"}),
    },
    gtps={
        "BUYING01": Point("BUYER001", "ncz-1", "consumption"),
        "BUYING02": Point("BUYER002", "ncz-1", "consumption"),
        "EXPORT01": Point("BUYER001", "ncz-1", "export"),
        "EXPORT02": Point("BUYER001", "ncz-1", "export"),
        "EXPORT03": Point("BUYER002", "ncz-1", "export"),
        "PRICEZON": Point("BUYER001", "1", "consumption"),
        "OWNUSE01": Point("SELLER01", "ncz-1", "consumption"),
        "GTHERM01": Point("SELLER01", "ncz-1", "generation"),
    },
    tariffs={("THERMAL1", MARCH): Decimal(1000), ("THERMAL2", MARCH): Decimal(1800)},
    ceilings={("ncz-1", MARCH): Decimal(3200)},
    calendar=WorkingCalendar(),
)


def terms(*stations, months=(MARCH, APRIL), limit="10", price="900"):
    return {(station, month): Term(Decimal(limit), Decimal(price)) for station in stations for month in months}


def shares(hydro="40", thermal=None, months=(MARCH, APRIL)):
    return {month: Shares.of(Decimal(hydro), thermal and Decimal(thermal)) for month in months}


BOTH = terms("THERMAL1", "THERMAL2")
PLAIN = Conditions("DD-1", date(2024, 2, 1), "SELLER01", "BUYING01", MARCH, APRIL, 1, 1, BOTH)
PACKAGED = replace(PLAIN, package="P1", shares=shares())
MATE = replace(PACKAGED, number="DD-2", seller="SELLER02", terms=terms("HYDRO001"))


def faults(contract, *others, **circumstances):
    return [str(breach.problem) for breach in breaches(contract, REGISTER, others, **circumstances)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"terms": terms("IMPORT01")},
        {"buyer_gtp": "EXPORT01", "other_export_gtps": ("EXPORT02",)},
        {"terms": terms("THERMAL1", price="2000") | terms("THERMAL2", price="3200")},
        {"terms": BOTH | terms("THERMAL1", months=[APRIL], price="9000")},  # April's cap is not yet set
    ],
)
def test_a_sound_contract_breaks_nothing(changes):
    assert faults(replace(PLAIN, **changes), filed_on=date(2024, 2, 25)) == []


@pytest.mark.parametrize(
    ("changes", "message", "clause"),
    [
        ({"priority": 0}, "The priority is a natural number: 1, 2, 3 and so on.", "6.2.2.1"),
        ({"price_variant": 3}, "The price variant is 1 or 2.", "6.2.3.1"),
        ({"signed_on": date(2024, 2, 21)}, "A contract is signed before it is filed.", "6.2.2.1"),
        ({"terms": {}}, "A contract needs a station, with its monthly limits and prices.", "6.2.1"),
        ({"terms": terms("THERMAL1", months=[MARCH])}, "THERMAL1 has no limit and price for 2024-04.", "6.2.1"),
        ({"terms": BOTH | terms("THERMAL1", months=[MAY])}, "2024-05 is outside the contract's term.", "6.2.1"),
        ({"terms": terms("HYDRO001")}, "HYDRO001 is not a station or an import ГТП of SELLER01.", "6.2.1"),
        ({"terms": terms("UNKNOWN1")}, "UNKNOWN1 is not a station or an import ГТП of SELLER01.", "6.2.1"),
        ({"terms": terms("NOUNITS1")}, "Station NOUNITS1 has no generation ГТП.", "6.2.1"),
        ({"terms": terms("STRADDLE")}, "GFAR0002 is in zone ncz-2, and the buyer in zone ncz-1.", "6.2.2.1"),
        ({"buyer_gtp": "GTHERM01"}, "GTHERM01 is not a consumption or export ГТП.", "6.2.1"),
        ({"buyer_gtp": "OWNUSE01"}, "A seller has no contract with itself.", "6.2.3.1"),
        ({"other_export_gtps": ("EXPORT01",)}, "A group is made of one buyer's export ГТП in one zone.", "6.2.1"),
        (
            {"buyer_gtp": "EXPORT01", "other_export_gtps": ("EXPORT03",)},
            "A group is made of one buyer's export ГТП in one zone.",
            "6.2.1",
        ),
        (
            {"terms": terms("THERMAL1", price="2000.01")},
            "THERMAL1, 2024-03: the price 2000.01 is above the cap of 2000.",
            "6.2.2.1",
        ),
        (
            {"terms": terms("THERMAL2", price="3200.01")},
            "THERMAL2, 2024-03: the price 3200.01 is above the cap of 3200.",
            "6.2.2.1",
        ),
        ({"shares": shares()}, "Shares belong to a package. Give its number.", "6.2.3.1"),
    ],
)
def test_a_contracts_own_rules(changes, message, clause):
    assert faults(replace(PLAIN, **changes), filed_on=date(2024, 2, 20)) == [f"{message} (Regulation 14, {clause})"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ends": MARCH - 1}, "The end is before the start. (Regulation 14, 6.2.1)"),
        ({"buyer_gtp": "PRICEZON"}, "PRICEZON is not in a non-price zone. (Regulation 14, 6.2.2.1)"),
        (
            {"terms": terms("FARAWAY1")},
            "FARAWAY1 is in zone ncz-2, and the buyer in zone ncz-1. (Regulation 14, 6.2.2.1)",
        ),
    ],
)
def test_faults_that_bring_others_with_them(changes, message):
    assert message in faults(replace(PLAIN, **changes))


def test_the_application_is_in_by_the_25th_unless_it_is_already_registered():
    assert faults(PLAIN, filed_on=date(2024, 2, 26)) == [
        "An application for supply from 2024-03 was due by 2024-02-25. (Regulation 14, 6.2.3.1)"
    ]
    assert faults(PLAIN, filed_on=None) == []


def test_several_stations_are_allowed_from_january_2018():
    def in_month(month, *stations):
        return faults(replace(PLAIN, starts=month, ends=month, terms=terms(*stations, months=[month])))

    assert in_month(Period(2017, 12), "THERMAL1") == in_month(Period(2018, 1), "THERMAL1", "THERMAL2") == []
    assert in_month(Period(2017, 12), "THERMAL1", "THERMAL2") == [
        "Before January 2018 a contract has one station only. (Regulation 14, 6.2.1)"
    ]


@pytest.mark.parametrize(
    ("other", "clash_on"),
    [
        ({"buyer_gtp": "BUYING02", "terms": terms("THERMAL2")}, "THERMAL2"),
        ({"terms": terms("THERMAL3")}, "BUYING01"),
        ({"terms": terms("THERMAL3"), "package": "P9"}, "BUYING01"),
        ({"priority": 2}, None),
        ({"buyer_gtp": "BUYING02", "terms": terms("THERMAL3")}, None),
        ({"starts": MAY, "ends": MAY, "terms": terms("THERMAL1", months=[MAY])}, None),
    ],
)
def test_a_priority_is_held_once_on_a_station_and_on_a_buyer(other, clash_on):
    clash = f"Another contract has priority 1 on {clash_on} in these months. (Regulation 14, 6.2.2.1)"
    assert faults(PLAIN, replace(PLAIN, number="DD-9", **other)) == ([clash] if clash_on else [])


def test_an_export_gtp_belongs_to_one_group_at_a_time():
    alone = replace(PLAIN, buyer_gtp="EXPORT01")
    grouped = replace(alone, number="DD-9", priority=2, other_export_gtps=("EXPORT02",))
    assert faults(alone, grouped) == ["EXPORT01 is grouped otherwise in another contract for these months."]


@pytest.mark.parametrize("hydro", ["0.1", "99.9"])
def test_a_package_shares_one_priority(hydro):
    assert faults(replace(PACKAGED, shares=shares(hydro)), replace(MATE, shares=shares(hydro))) == []


@pytest.mark.parametrize(
    ("own", "mate", "message"),
    [
        ({"shares": shares("0.09", months=[MARCH]) | shares(months=[APRIL])}, None, "2024-03: a share is from 0.1 to"),
        ({"shares": shares("99.91", months=[APRIL]) | shares(months=[MARCH])}, None, "2024-04: a share is from 0.1 to"),
        ({"shares": shares() | shares("40", "59", [MARCH])}, None, "2024-03: the hydro and thermal shares must add up"),
        ({"shares": shares(months=[MARCH])}, {}, "The package has no shares for 2024-04."),
        ({"shares": shares(months=[MARCH, APRIL, MAY])}, {}, "2024-05 is outside the contract's term."),
        ({"shares": shares("41")}, {}, "The package's other contracts have other shares for 2024-03, 2024-04."),
        ({}, {"buyer_gtp": "BUYING02"}, "All the contracts of a package have the same buyer ГТП."),
        ({}, {"ends": MAY}, "All the contracts of a package have the same term."),
        ({}, {"terms": terms("HYDRO001", "THERMAL2")}, "THERMAL2 is already in another contract of the package."),
        ({"terms": terms("THERMAL1", "NUCLEAR1")}, {}, "A package takes hydro and thermal stations only; NUCLEAR1 is"),
        ({"terms": terms("THERMAL1", "IMPORT01")}, {}, "A package takes hydro and thermal stations only; IMPORT01 is"),
        (
            {},
            {"terms": terms("THERMAL3")},
            "A package needs at least one hydro and one thermal station in every month.",
        ),
    ],
)
def test_a_packages_rules(own, mate, message):
    (fault,) = faults(replace(PACKAGED, **own), replace(MATE, **({"shares": own["shares"]} if mate is None else mate)))
    assert fault.startswith(message)


def test_a_packages_first_application_may_wait_for_the_others():
    assert faults(PACKAGED, package_is_forming=True) == []
    assert len(faults(PACKAGED)) == 1


def test_every_broken_rule_is_told_at_once():
    broken = replace(PLAIN, priority=0, terms=terms("THERMAL1", months=[MARCH], price="5000"))
    found = breaches(broken, REGISTER, [], filed_on=date(2024, 3, 1))
    assert [breach.problem.place for breach in found] == ["starts", "priority", "station", "price"]


@pytest.mark.parametrize(
    ("since", "due"),
    [
        (Period(2024, 3), date(2024, 4, 5)),
        (Period(2024, 12), date(2024, 12, 28)),  # a working Saturday; the 30th and the 31st were days off
        (Period(2025, 1), date(2025, 2, 5)),
        (Period(2017, 1), date(2016, 12, 30)),
        (Period(2017, 12), date(2018, 1, 5)),
        (Period(2018, 1), date(2018, 2, 5)),
    ],
)
def test_when_a_change_is_due(since, due):
    assert change_due(since, WorkingCalendar()) == due


def test_a_changes_deadline_follows_the_first_month_that_differs():
    changed = replace(PLAIN, terms=BOTH | terms("THERMAL1", months=[APRIL], limit="11"))
    assert faults(changed, earlier=PLAIN, filed_on=date(2024, 5, 5)) == []
    assert faults(changed, earlier=PLAIN, filed_on=date(2024, 5, 6)) == [
        "A change from 2024-04 was due by 2024-05-05. (Regulation 14, 6.2.4.2)"
    ]


@pytest.mark.parametrize("change", [{"priority": 2}, {"price_variant": 2}, {"buyer_gtp": "BUYING02"}])
def test_only_the_listed_conditions_may_change(change):
    assert faults(replace(PLAIN, **change), earlier=PLAIN) == [
        "Only limits, prices, shares, generation ГТП and stations may change after registration. "
        "(Regulation 14, 6.2.4.1)"
    ]


def test_stations_change_only_where_there_are_several_and_for_the_rest_of_the_term():
    swapped = terms("THERMAL1") | terms("THERMAL2", months=[MARCH]) | terms("THERMAL3", months=[APRIL])
    assert faults(replace(PLAIN, terms=swapped), earlier=PLAIN) == []
    assert faults(PLAIN, earlier=replace(PLAIN, terms=terms("THERMAL1"))) == [
        "Only a contract with two or more stations may change them. (Regulation 14, 6.2.4.1)"
    ]
    assert faults(replace(PLAIN, terms=BOTH | terms("THERMAL3", months=[MARCH])), earlier=PLAIN) == [
        "THERMAL3 has no limit and price for 2024-04. (Regulation 14, 6.2.1)"
    ]
    assert faults(replace(PLAIN, terms=terms("THERMAL1", "THERMAL2", months=[MARCH])), earlier=PLAIN) == [
        "No station is left for 2024-04. (Regulation 14, 6.2.1)"
    ]


def test_a_cap_that_fell_does_not_bar_a_change_of_something_else():
    dear = replace(PLAIN, terms=terms("THERMAL1", price="2500"))
    assert faults(replace(dear, terms=terms("THERMAL1", limit="5", price="2500")), earlier=dear) == []
    assert len(faults(replace(dear, terms=terms("THERMAL1", price="2400")), earlier=dear)) == 1


def test_conditions_survive_being_stored():
    assert Conditions.from_json(PACKAGED.as_json()) == PACKAGED


def test_stored_conditions_read_back():
    stored = replace(PACKAGED, terms=terms("THERMAL1", limit="10.5", price="900.25"), shares=shares("35.5"))
    assert Conditions.from_json(stored.as_json()) == stored
    assert stored.shares[MARCH] == (Decimal("35.5"), Decimal("64.5"))


@pytest.mark.parametrize(
    ("ceiling", "tariff", "cap"), [(None, None, None), (3200, None, 3200), (None, 1800, 3600), (3200, 1800, 3200)]
)
def test_a_cap_is_known_as_far_as_it_is_set(ceiling, tariff, cap):
    assert known_cap(ceiling, tariff) == cap


@pytest.mark.parametrize(("starts", "ends"), [(APRIL, MAY), (MARCH - 1, MARCH)])
def test_contracts_overlap_in_a_single_shared_month(starts, ends):
    assert PLAIN.overlaps(replace(PLAIN, starts=starts, ends=ends))
    assert not PLAIN.overlaps(replace(PLAIN, starts=MARCH - 3, ends=MARCH - 1))


def test_a_change_counts_from_its_first_month():
    assert replace(PLAIN, terms=terms("THERMAL1", "THERMAL2", price="1")).first_month_changed_from(PLAIN) == MARCH


def test_a_change_for_january_2018_follows_the_new_rule():
    assert change_due(Period(2018, 1), WorkingCalendar()) == date(2018, 2, 5)


def test_a_contract_may_be_filed_on_the_day_it_is_signed_and_is_not_its_own_rival():
    assert faults(PLAIN, PLAIN, filed_on=PLAIN.signed_on) == []


def test_a_contract_outside_the_package_is_no_part_of_it():
    stranger = replace(MATE, number="DD-3", package="P2", shares=shares("70"))
    assert faults(PACKAGED, MATE, replace(stranger, priority=2)) == []
    assert faults(PACKAGED, MATE, stranger) == [
        "Another contract has priority 1 on BUYING01 in these months. (Regulation 14, 6.2.2.1)"
    ]


@pytest.mark.parametrize(("hydro", "thermal"), [("100", "50"), ("50", "100")])
def test_one_share_out_of_range_is_enough(hydro, thermal):
    assert any("from 0.1 to 99.9" in fault for fault in faults(replace(PACKAGED, shares=shares(hydro, thermal))))


@pytest.mark.parametrize(
    ("earlier", "forming", "refused"), [(None, True, True), (PACKAGED, False, True), (PACKAGED, True, False)]
)
def test_shares_may_differ_only_while_a_package_is_being_changed(earlier, forming, refused):
    found = faults(replace(PACKAGED, shares=shares("41")), MATE, earlier=earlier, package_is_forming=forming)
    assert any("other shares" in fault for fault in found) is refused


def test_a_price_that_is_unchanged_does_not_hide_one_above_the_cap():
    changed = replace(PLAIN, terms=BOTH | terms("THERMAL2", months=[MARCH], price="3201"))
    assert ["above the cap" in fault for fault in faults(changed, earlier=PLAIN)] == [True]


def test_each_station_joins_from_its_own_month_and_for_the_rest_of_the_term():
    joined = BOTH | terms("THERMAL3") | terms("IMPORT01", months=[APRIL])
    assert faults(replace(PLAIN, terms=joined), earlier=PLAIN) == []
    earlier = replace(PLAIN, ends=MAY, terms=terms("THERMAL1", "THERMAL2", months=(MARCH, APRIL, MAY)))
    with_a_gap = replace(earlier, terms=earlier.terms | terms("THERMAL3", months=(MARCH, MAY)))
    assert faults(with_a_gap, earlier=earlier) == [
        "THERMAL3 has no limit and price for 2024-04. (Regulation 14, 6.2.1)"
    ]


def test_unknown_codes_are_named_and_break_nothing_else():
    found = faults(replace(PACKAGED, buyer_gtp="UNKNOWN2", terms=terms("UNKNOWN1")))
    assert [fault[:8] for fault in found[:2]] == ["UNKNOWN2", "UNKNOWN1"]
