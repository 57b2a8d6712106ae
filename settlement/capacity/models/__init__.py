from settlement.capacity.models.contracts import (
    Contract,
    ExitSum,
    KommodMeasure,
    KommodProject,
    MeasureConfirmation,
    Supply,
)
from settlement.capacity.models.results import Charge, Line, OwnSupply, SupplyPrice, TrueUp
from settlement.capacity.models.series import (
    BondYield,
    CapacityCommitment,
    CapacityPrice,
    CapacityVolume,
    MeanPrice,
    Peak,
    SeasonalFactor,
)

__all__ = [
    "BondYield",
    "CapacityCommitment",
    "CapacityPrice",
    "CapacityVolume",
    "Charge",
    "Contract",
    "ExitSum",
    "KommodMeasure",
    "KommodProject",
    "Line",
    "MeanPrice",
    "MeasureConfirmation",
    "OwnSupply",
    "Peak",
    "SeasonalFactor",
    "Supply",
    "SupplyPrice",
    "TrueUp",
]
