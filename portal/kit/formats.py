"""How numbers, dates and periods read on a page."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.dates import MONTHS
from django.utils.translation import get_language

from registries.sheets import spell_number
from settlement.rules.messages import Message
from settlement.rules.numbers import round_to
from settlement.rules.period import PERIOD_PATTERN, Period
from settlement.storage.text import translated

SHOWN_PLACES = 3
SHOWN_DIGITS = 4  # of a number too small to say anything in `SHOWN_PLACES`
_ISO_DAY = re.compile(f"({PERIOD_PATTERN})-([0-3][0-9])")


def number(value: Decimal | int, places: int | None = None) -> str:
    return spell_number(value, places, point="," if get_language() == "ru" else ".")


def rounded(value: Decimal) -> str:
    places = max(SHOWN_PLACES, SHOWN_DIGITS - 1 - value.adjusted()) if 0 < abs(value) < 1 else SHOWN_PLACES
    return number(round_to(value, places), SHOWN_PLACES)


def roubles(amount: Decimal) -> str:
    return f"{number(amount, 2)}\N{NO-BREAK SPACE}₽"


def signed(amount: Decimal) -> str:
    return f"+{number(amount, 2)}" if amount > 0 else number(amount, 2)


def moment(value: datetime) -> str:
    return f"{timezone.localtime(value):%d.%m.%Y %H:%M}"


def month(period: Period) -> str:
    return f"{MONTHS[period.month]} {period.year}"


def _with_readable_dates(message: Message) -> Message:
    """A message keeps its days and months as the API writes them."""

    def readable(value: str | Message) -> str | Message:
        if isinstance(value, Message):
            return _with_readable_dates(value)
        if day := _ISO_DAY.fullmatch(value):
            return ".".join(reversed(day[0].split("-")))
        if re.fullmatch(PERIOD_PATTERN, value):
            named = month(Period.parse(value))
            return named.lower() if get_language() == "ru" else named
        return value

    return Message(message.template, {name: readable(value) for name, value in message.values.items()}, message.place)


def anything(value: Any, places: int | None = None) -> str:
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Decimal) or (isinstance(value, int) and places is not None):
        return number(value, places)
    if isinstance(value, Message):
        return translated(_with_readable_dates(value))
    if isinstance(value, Period):
        return month(value)
    return "" if value is None else str(value)
