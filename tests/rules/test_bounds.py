from datetime import date

import pytest

from settlement.rules.bounds import Bounds, months_later
from settlement.rules.messages import say
from settlement.rules.period import Period


def test_both_ends_are_allowed_and_a_problem_names_the_end_its_reason_and_the_field():
    bounds = Bounds(Period(2024, 2), Period(2024, 4), why_not_earlier=say("It arose then."))
    found = [(str(each), each.place) for n in range(1, 6) for each in bounds.problems(Period(2024, n), "month")]
    assert found == [
        ("2024-01 is too early: the earliest is 2024-02. It arose then.", "month"),
        ("2024-05 is too far ahead: the latest is 2024-04.", "month"),
    ]
    assert not list(bounds.problems(None))
    assert not bounds.is_due_date


@pytest.mark.parametrize(("months", "day"), [(3, date(2024, 2, 29)), (2, date(2024, 1, 30)), (-9, date(2023, 2, 28))])
def test_a_short_month_gives_its_last_day(months, day):
    assert months_later(date(2023, 11, 30), months) == day
