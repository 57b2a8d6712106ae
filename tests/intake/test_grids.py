"""A month as a grid, and parts of an hour stamped by their ends."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.intake import writers
from tests.intake.test_blocks import HOURS
from tests.intake.test_reading import WRITERS
from tests.intake.test_skipped import csv, outcome

LABELS = [["ГТП: PTEST001"], ["Период: февраль 2024"]]
FEBRUARY = [date(2024, 2, day) for day in range(1, 30)]
MEANT = [("PTEST001", day, hour, day.day * 100 + hour) for day in FEBRUARY for hour in range(24)]
INTERVALS = [f"{hour}:00-{hour + 1}:00" for hour in range(24)]


def grid(corner, days, hours, *, days_across):
    """Days beyond the 29th are left blank."""
    rows = [[corner, *hours]]
    rows += [[day, *(n * 100 + hour if n < 30 else None for hour in range(24))] for n, day in enumerate(days, 1)]
    return [list(row) for row in zip(*rows, strict=True)] if days_across else rows


def read(content, **options):
    values, told = outcome(content, HOURS, **options)
    return values and sorted(values), told


@pytest.mark.parametrize("days_across", [False, True])
@pytest.mark.parametrize("days", [range(1, 30), range(1, 32), FEBRUARY], ids=["numbers", "31 numbers", "dates"])
@pytest.mark.parametrize("hours", [range(24), range(1, 25), INTERVALS], ids=["from 0", "from 1", "intervals"])
def test_days_or_dates_run_down_or_across(days_across, days, hours):
    for corner in ("Дата", "Час", "Число месяца", "День/час", None):
        values, told = read(csv(*LABELS, *grid(corner, days, hours, days_across=days_across)))
        if (corner, hours, days_across) == ("Час", range(1, 25), False):  # as if hours ran down, and 24 days across
            assert (values, "Expected an hour" in told) == (None, True)
        else:
            assert (values, told) == (MEANT, ""), corner


@pytest.mark.parametrize("name", WRITERS)
def test_a_grid_in_every_format_under_a_heading_with_units(name):
    rows = [*LABELS, [None, "Объем, тыс. кВт·ч"], *grid("Час", FEBRUARY, range(24), days_across=True)]
    assert read(WRITERS[name](rows)) == (MEANT, "")


@pytest.mark.parametrize("days_across", [False, True])
def test_the_month_is_named_by_a_title_or_a_name_or_the_grid_is_refused(days_across):
    rows = [LABELS[0], *grid("Дата/Час", range(1, 30), range(24), days_across=days_across)]
    for title in ("Потребление за февраль 2024 г.", "с 01.02.2024 по 29.02.2024", "Месяц: 02.2024"):
        assert read(csv([title], *rows)) == (MEANT, "")
    assert read(csv(*rows), name="учет_2024-02.csv") == (MEANT, "")
    for title in ("Сведения", "Февраль", "январь 2024 и февраль 2024", "Выгружено 05.03.2024"):
        assert "Name their month above the header" in read(csv([title], *rows))[1]
    assert "The month 2023-02 has no such day" in read(csv(["Февраль 2023"], *rows))[1]


def test_each_month_of_a_sheet_has_its_own_days_and_a_first_day_is_not_column_numbers():
    header, day = ["День", *INTERVALS], list(range(1, 26))
    for second in ([["Период: март 2024"], day], [["ГТП: PTEST001"], ["Период: март 2024"], header, day]):
        values, _ = read(csv(*LABELS, header, day, [2, *day[1:]], *second))
        assert [row[1] for row in values[::24]] == [date(2024, 2, 1), date(2024, 2, 2), date(2024, 3, 1)]
    assert len(read(csv(*LABELS, header, day, [1, *[5] * 24]))[0]) == 24


def stamped(minutes, by_end):
    """Two days of two ГТП across a month's end. Each part holds the number of its hour."""
    starts = [datetime.combine(date(2024, 2, 29), time()) + timedelta(minutes=n) for n in range(0, 2880, minutes)]
    shift = timedelta(minutes=minutes * by_end)
    return [(gtp, start + shift, start.hour + start.day) for gtp in ("PTEST001", "PTEST002") for start in starts]


@pytest.mark.parametrize("minutes", [30, 15])
@pytest.mark.parametrize("by_end", [True, False])
@pytest.mark.parametrize("order", [list, reversed, lambda rows: sorted(rows, key=lambda row: row[1])])
def test_parts_of_hours_run_through_midnight(minutes, by_end, order):
    parts = list(order(stamped(minutes, by_end)))
    days = (date(2024, 2, 29), date(2024, 3, 1))
    meant = [(g, d, h, (h + d.day) * 60 // minutes) for g in ("PTEST001", "PTEST002") for d in days for h in range(24)]
    apart = [(gtp, f"{moment:%d.%m.%Y}", f"{moment:%H:%M}", value) for gtp, moment, value in parts]
    assert read(csv(["ГТП", "Дата", "Час", "Объем"], *apart)) == (meant, "")
    assert read(writers.as_xlsx([["ГТП", "Дата", "Объем"], *parts])) == (meant, "")


@pytest.mark.parametrize("missing", [47, 95, 50])
def test_a_missing_part_is_never_made_up_from_another_day(missing):
    parts = stamped(30, by_end=True)
    del parts[missing]
    values, told = read(csv(["ГТП", "Дата", "Объем"], *parts))
    assert (values, told.count("A part of this hour has no value")) == (None, 1)
