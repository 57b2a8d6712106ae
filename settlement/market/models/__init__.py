from settlement.market.models.dated import BEGINNING, Rating, Transfer
from settlement.market.models.metering import MeteringPoint
from settlement.market.models.profile import MarketProfile
from settlement.market.models.reference import CalendarDay, Cpi, KeyRate, Listing, ParameterValue
from settlement.market.models.register import PRICE_ZONES, Gtp, Participant, Station, Zone

__all__ = [
    "BEGINNING",
    "PRICE_ZONES",
    "CalendarDay",
    "Cpi",
    "Gtp",
    "KeyRate",
    "Listing",
    "MarketProfile",
    "MeteringPoint",
    "ParameterValue",
    "Participant",
    "Rating",
    "Station",
    "Transfer",
    "Zone",
]
