"""Stored values as a report gives them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.intake.schema import Change, Table
from settlement.rules.numbers import plain
from settlement.rules.period import Period


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):  # an hour's steps
        return "; ".join(value)
    return "" if value is None else plain(value) if isinstance(value, Decimal) else str(value)


def first_month_reached(table: Table, key: Iterable[Any], change: Change) -> Period | None:
    """None if the change may reach any month."""
    if table.reaches:
        return table.reaches(change)
    return None if table.match else earliest_period(key)


def earliest_period(key: Iterable[Any]) -> Period | None:
    periods = [Period.of(part) if isinstance(part, date) else part for part in key if isinstance(part, date | Period)]
    return min(periods, default=None)
