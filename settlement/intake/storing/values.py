"""Stored values as a report gives them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.rules.numbers import plain
from settlement.rules.period import Period


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):  # an hour's steps
        return "; ".join(value)
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)


def earliest_period(key: Iterable[Any]) -> Period | None:
    periods = [Period.of(part) if isinstance(part, date) else part for part in key if isinstance(part, date | Period)]
    return min(periods, default=None)
