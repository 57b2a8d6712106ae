from settlement.capacity.models.contracts import (
    Contract,
    ExitSum,
    KommodMeasure,
    KommodProject,
    MeasureConfirmation,
    Supply,
)
from settlement.capacity.models.costs import KommodCostCap, KommodCostParts
from settlement.capacity.models.results import Charge, Line, OwnSupply, SupplyPrice, TrueUp
from settlement.capacity.models.series import (
    BondYield,
    CapacityCommitment,
    CapacityPrice,
    CapacityVolume,
    FreeFlowPeak,
    MeanPrice,
    Peak,
    PriceParameter,
    SeasonalFactor,
    ZonePeak,
)

__all__ = [
    "BondYield",
    "CapacityCommitment",
    "CapacityPrice",
    "CapacityVolume",
    "Charge",
    "Contract",
    "ExitSum",
    "FreeFlowPeak",
    "KommodCostCap",
    "KommodCostParts",
    "KommodMeasure",
    "KommodProject",
    "Line",
    "MeanPrice",
    "MeasureConfirmation",
    "OwnSupply",
    "Peak",
    "PriceParameter",
    "SeasonalFactor",
    "Supply",
    "SupplyPrice",
    "TrueUp",
    "ZonePeak",
]
