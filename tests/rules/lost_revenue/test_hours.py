import pytest
from hypothesis import given, strategies

from settlement.rules.lost_revenue.hours import name_hours, read_hours, read_hours_by_month, spell_hours
from settlement.rules.messages import Refusal
from settlement.rules.period import Period

MARCH = Period(2024, 3)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("с 01/03/24 по 02/03/24, с 00-01 по 23-00", range(48)),
        ("«с 01/03/24 по 02/03/24»\n«с 22-23 по 23-00»", [22, 23, 46, 47]),
        ("01/03/24, 03/03/24 00-01, 05-06", [0, 5, 48, 53]),
        ("01/03/24 23-00, 02/03/24 00-01", [23, 24]),
        ("01/03/24; 02/03/24 00-01", range(25)),
        ("С 01/03/24 22-23 по 02/03/24 01-02 31/03/24 23-24", [22, 23, 24, 25, 743]),
        ("c 1.03.2024 по 1.03.2024: 7–8.", [7]),
        ("01/03/24 с 8:00 до 12:00", range(8, 12)),
        ("01.03.2024 08:00–10:00, с 22 до 00:00", [8, 9, 22, 23]),
        ("с 01/03/24 по 02/03/24 с 23:00 по 24:00", [23, 47]),
        ("с 01.03.2024 22:00 до 02.03.2024 02:00", range(22, 26)),
        ("с 31.03.2024 22:00 по 01.04.2024 0:00", [742, 743]),
        ("02/03/24", range(24, 48)),
        ("НЕ производить", []),
        ("Не проиводить", []),
    ],
)
def test_hours_are_read_as_the_appendix_spells_them(text, hours):
    assert read_hours(text, MARCH) == tuple(hours)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/04/24 00-01", "01/04/24 is outside the month 2024-03."),
        ("с 30/03/24 по 32/03/24", "There is no such date: 32/03/24."),
        ("01/03/24 с 00-01 по 05-06, 03-04", "These hours are given twice: 01/03/24 03-04."),
        ("01/03/24; 01/03/24 10-11", "These hours are given twice: 01/03/24 10-11."),
        ("01/03/24 10-14", "10-14 is not one hour."),
        ("01/03/24 24-25", "24-25 is not one hour."),
        ("с 02/03/24 по 01/03/24", "ends before it starts"),
        ("01/03/24 с 22-23 по 01-02", "ends before it starts"),
        ("10-11", "Put a date before “10-11”."),
        ("весь март", "“весь” is not a date or an hour."),
        ("01/03/24 15", "“15” is not a date or an hour."),
        ("01/03/202", "is not a date or an hour."),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(Refusal) as refusal:
        read_hours(text, MARCH)
    assert message in str(refusal.value)


@given(strategies.sets(strategies.integers(0, 743), max_size=200), strategies.booleans())
def test_what_is_spelled_reads_back(hours, inverted):
    hours = set(range(744)) - hours if inverted else hours
    assert read_hours(spell_hours(MARCH, hours), MARCH) == tuple(sorted(hours))


def test_days_with_the_same_hours_are_named_once():
    assert spell_hours(MARCH, range(23, 73)) == (
        "01/03/24 23-00; с 02/03/24 по 03/03/24 с 00-01 по 23-00; 04/03/24 00-01"
    )
    assert name_hours(MARCH, [23, 24, 30, 32, 34, 36]).startswith("01/03/24 23-00 – 02/03/24 00-01, 02/03/24 06-07")


@pytest.mark.parametrize(
    ("text", "cause"), [("с 8:30 до 12:00", "not a whole hour"), ("с 12:00 до 8:00", "ends before")]
)
def test_clock_times_that_name_no_whole_hours_are_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        read_hours(f"01/03/24 {text}", MARCH)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("с 01.03.2024 24:00 до 02.03.2024 02:00", [24, 25]),
        ("03/03/24 с 01/03/24 22-23 по 01/03/24 23-00", [22, 23, *range(48, 72)]),
        ("03/03/24 00-01 с 01/03/24 22-23 по 01/03/24 23-00", [22, 23, 48]),
    ],
)
def test_a_stretch_stands_apart_from_the_dates_around_it(text, hours):
    assert read_hours(text, MARCH) == tuple(hours)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/03/24 с 8:00 до 8:00", "“с 8:00 до 8:00” ends before"),
        ("01/03/24 с 8:00 до 25:00", "not a whole hour"),
        ("03/03/24 с 01/03/24 22-23 по 01/03/24 23-00 05-06", "Put a date before"),
    ],
)
def test_hours_that_could_be_misread_are_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        read_hours(text, MARCH)


def test_an_outage_runs_on_over_the_end_of_a_month():
    read = read_hours_by_month("с 31/12/23 22-23 по 01/01/24 01-02; с 29/02/24 по 01/03/24 05-06")
    assert {str(period): hours for period, hours in read.items()} == {
        "2023-12": (742, 743),
        "2024-01": (0, 1),
        "2024-02": (677,),
        "2024-03": (5,),
    }
    assert read_hours_by_month("не производить") == {}
    assert len(read_hours_by_month("01/01/22; 31/12/23")) == 2
    for text, fault in [
        ("01/01/22; 01/01/24", "from 2022-01 to 2024-01, and the limit is 24 months"),
        ("31/01/24; 02/02/24 03-04, 03-04", "given twice: 02/02/24 03-04"),
        ("03-04", "Put a date before"),
    ]:
        with pytest.raises(Refusal, match=fault):
            read_hours_by_month(text)
