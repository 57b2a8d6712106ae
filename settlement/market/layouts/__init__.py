"""Files that other organisations publish, read without editing."""

from settlement.market.layouts import price_indices, production_calendar, sale_report

__all__ = ["price_indices", "production_calendar", "sale_report"]
