"""When a dispute must be answered. The texts that we have set no term."""

from datetime import date
from decimal import Decimal

from settlement.rules.messages import phrase
from settlement.rules.parameters import Parameter, Parameters, always
from settlement.rules.trace import Mark
from settlement.rules.workdays import WorkingCalendar

ANSWER_DAYS = Parameter(
    "dispute_answer_days",
    phrase("Working days in which the operator answers a dispute"),
    phrase("The operator's own term"),
    Mark.ASSUMED,
    always("10"),
    lowest=Decimal(1),
    highest=Decimal(250),
    whole=True,
)


def answer_due(opened_on: date, parameters: Parameters, calendar: WorkingCalendar) -> date:
    return calendar.shift(opened_on, int(parameters[ANSWER_DAYS]))
