"""Files whose skipped words or formats change what their numbers mean, and ordinary ones in unusual shapes."""

from pathlib import Path

import pytest

from settlement.intake.models import HourlyMonth, Load
from settlement.intake.services import load_paths
from settlement.rules.messages import Refusal
from tests.remembering import remembered

CASES = Path(__file__).parent / "cases"


@remembered
def load_their_register():
    load_paths([CASES / "register"])


@pytest.fixture(autouse=True)
def their_register(db):
    load_their_register()


def counted(first, count=24):
    return [str(first + hour) for hour in range(count)]


@pytest.mark.parametrize(
    ("case", "options", "values"),
    [
        ("unit-spellings/consumption_hours.csv", {}, counted(125)),
        ("with-vat/without-vat.csv", {"table": "day_ahead_prices"}, counted(1000)),
        ("html-rounding/day_ahead_prices.xls", {}, ["1734.64223"]),
        ("midnight-ends/consumption_hours.csv", {}, ["10"] * 24),
        ("stored-times/consumption_hours.xlsx", {}, counted(1)),
        ("stored-times/date-format.xlsx", {"table": "consumption_hours"}, counted(1)),
        ("month-grid/consumption_hours.csv", {}, counted(100) + counted(200) + counted(300)),
    ],
)
def test_read_rightly_and_without_a_warning(case, options, values):
    assert load_paths([CASES / case], **options).warnings == []
    month = HourlyMonth.objects.get()
    assert (str(month.period), *month.values.values()) == ("2024-03", values + [None] * (744 - len(values)))


@pytest.mark.parametrize(
    ("case", "options", "cause"),
    [
        ("zero-formulas/consumption_hours.xlsx", {}, "This formula has no stored value"),
        ("merged-numbers/consumption_hours.xlsx", {}, "row 3, column “D”, value “10”: This number is in a merged"),
        ("merged-numbers/across.xlsx", {"table": "consumption_hours"}, "column “K”, value “7”: This number is in a"),
        ("local-time/consumption_hours.csv", {}, "row 1, value “Время местное (МСК+4)”: This speaks of another time"),
        ("local-time/day_ahead_prices.csv", {"columns": {"hour": "C"}}, "“Час (UTC)”: This speaks of another time"),
        ("unit-spellings/scaled-format.xlsx", {"table": "consumption_hours"}, "The format #,##0.000, shows"),
        ("regional-cpi/ipc.xlsx", {}, "a territory, “Омской области”, but the table is for all of Russia"),
        ("inverted-calendar/calendar.csv", {}, "The public holiday 2024-06-12 cannot be a working day"),
    ],
)
def test_refused_with_its_cause(case, options, cause):
    with pytest.raises(Refusal) as refused:
        load_paths([CASES / case], **options)
    assert cause in str(refused.value)
    assert Load.objects.count() == 1


@pytest.mark.parametrize(
    ("case", "options", "warning"),
    [
        ("evening-dates/peaks.xlsx", {}, "“2024-02-29 21:00:00”: The time was dropped"),
        ("with-vat/day_ahead_prices.csv", {}, "with VAT, but “Цена, руб./МВт·ч” is without VAT"),
        ("title-against-set/peaks.csv", {"constants": {"period": "2024-03"}}, "another month than the rows"),
        ("struck-out/peaks.xlsx", {}, "Struck-out cells were read like the others, in rows 3."),
    ],
)
def test_loaded_with_one_warning(case, options, warning):
    (told,) = load_paths([CASES / case], **options).warnings
    assert warning in str(told)


def test_a_calendar_turned_inside_out_is_refused_in_a_month_with_no_holiday(tmp_path):
    days = "".join(f"{day}.07.2024;{int(day % 7 in (6, 0))}\n" for day in range(1, 32))
    (path := tmp_path / "calendar.csv").write_text("Дата;Рабочий день\n" + days)
    with pytest.raises(Refusal, match="Most weekends of 2024-07 would become working days"):
        load_paths([path])
