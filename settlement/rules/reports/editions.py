"""When the reports changed, and when they are due."""

from datetime import date
from decimal import Decimal

from settlement.rules.capacity.mechanisms import KOMMOD
from settlement.rules.messages import phrase
from settlement.rules.parameters import Parameter, Parameters, always
from settlement.rules.period import Period
from settlement.rules.trace import Mark

# Modernisation enters 10.5, appendices 9 and 154, and a seller's revenue.
SECOND_EDITION = Period(2021, 4)

REPORTS_DAY = Parameter(
    "monthly_reports_day",
    phrase("The day of the next month by which the monthly reports are due"),
    phrase("Regulation 16, appendices 9 and 154"),
    Mark.ASSUMED,
    always("18"),
    lowest=Decimal(1),
    highest=Decimal(28),
    whole=True,
)


def counts_in(mechanism: str, period: Period) -> bool:
    return mechanism != KOMMOD.key or period >= SECOND_EDITION


def reports_due(period: Period, parameters: Parameters) -> date:
    return (period + 1).day(int(parameters[REPORTS_DAY]))
