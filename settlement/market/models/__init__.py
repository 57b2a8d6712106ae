from settlement.market.models.reference import CalendarDay, Cpi, KeyRate, Listing, ParameterValue
from settlement.market.models.register import PRICE_ZONES, Gtp, Participant, Station, Zone

__all__ = [
    "PRICE_ZONES",
    "CalendarDay",
    "Cpi",
    "Gtp",
    "KeyRate",
    "Listing",
    "ParameterValue",
    "Participant",
    "Station",
    "Zone",
]
