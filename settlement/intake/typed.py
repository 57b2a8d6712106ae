"""Values typed into a form, in any spelling that a file may use."""

from settlement.intake.kinds import Habits, Month
from settlement.intake.problems import BadValue
from settlement.rules.messages import Refusal
from settlement.rules.period import Period


def read_month(text: str) -> Period | None:
    """`2024-03`, `03.2024`, `март 2024` or a date in the month. None if the text is blank."""
    try:
        return Month().read_cell(text, Habits())
    except BadValue as bad:
        raise Refusal(bad.problem) from None
