"""How numbers, dates and periods read on a page."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.dates import MONTHS
from django.utils.translation import get_language

from registries.sheets import spell_number
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.storage.text import translated


def number(value: Decimal | int, places: int | None = None) -> str:
    return spell_number(value, places, point="," if get_language() == "ru" else ".")


def moment(value: datetime) -> str:
    return f"{timezone.localtime(value):%d.%m.%Y %H:%M}"


def month(period: Period) -> str:
    return f"{MONTHS[period.month]} {period.year}"


def anything(value: Any, places: int | None = None) -> str:
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Decimal) or (isinstance(value, int) and places is not None):
        return number(value, places)
    if isinstance(value, Message):
        return translated(value)
    return "" if value is None else str(value)
