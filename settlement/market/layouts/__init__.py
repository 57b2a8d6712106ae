"""Files that other organisations publish, read without editing."""

from settlement.market.layouts import key_rate, price_indices, production_calendar, sale_report
from settlement.market.layouts.metering import gathering

__all__ = ["gathering", "key_rate", "price_indices", "production_calendar", "sale_report"]
