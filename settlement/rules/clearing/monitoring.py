"""The Council's monitoring of debts (Regulation 23, 2.1.1 to 2.4.3)."""

from datetime import date

from settlement.rules.clearing.order import APRIL_2021

# The last day of each band of age, ours: the text that we have gives none. Older debts make one more band.
AGE_BANDS_DAYS = (30, 90, 180)


def unmonitored_markets(day: date) -> tuple[str, ...]:
    """Modernisation contracts are monitored from April 2021."""
    return () if day >= APRIL_2021 else ("kommod",)
