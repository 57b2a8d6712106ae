"""Months and numbers as Russian papers spell them."""

from decimal import Decimal

from settlement.rules.period import Period

MONTHS = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь".split()  # noqa: SIM905
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"


def in_russian(period: Period) -> str:
    return f"{MONTHS[period.month - 1]} {period.year} года"


def spell_number(value: Decimal | int, places: int | None = None, point: str = ",") -> str:
    """`1 234 567,89`. Pads to `places` but never rounds: an amount is shown as it is."""
    whole, _, fraction = f"{Decimal(value):,f}".partition(".")
    if places is not None:
        fraction = fraction.rstrip("0").ljust(places, "0")
    return whole.replace(",", NO_BREAK_SPACE).replace("-", "\N{MINUS SIGN}") + (point + fraction if fraction else "")
