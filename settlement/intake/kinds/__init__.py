"""What a column can hold, and every way people spell it."""

from settlement.intake.kinds.base import Habits, Kind
from settlement.intake.kinds.calendar import Day, FirstDay, Hour, Month
from settlement.intake.kinds.numbers import Number, NumberText, Whole
from settlement.intake.kinds.regions import Region
from settlement.intake.kinds.text import YES_OR_NO, Choice, Code, Text

__all__ = [
    "YES_OR_NO",
    "Choice",
    "Code",
    "Day",
    "FirstDay",
    "Habits",
    "Hour",
    "Kind",
    "Month",
    "Number",
    "NumberText",
    "Region",
    "Text",
    "Whole",
]
