from settlement.bilateral.models.contracts import Contract, ContractVersion, PackageShare, PriceNotice, Term
from settlement.bilateral.models.reference import ForecastBalance, PriceCeiling, Tariff
from settlement.bilateral.models.results import MARKET, Act, ActReply, Leg
from settlement.bilateral.models.workflow import Application

__all__ = [
    "MARKET",
    "Act",
    "ActReply",
    "Application",
    "Contract",
    "ContractVersion",
    "ForecastBalance",
    "Leg",
    "PackageShare",
    "PriceCeiling",
    "PriceNotice",
    "Tariff",
    "Term",
]
