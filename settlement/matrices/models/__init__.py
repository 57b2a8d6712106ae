from settlement.matrices.models.inputs import Position, Reorganisation, Territory
from settlement.matrices.models.lists import HandOver, ListPublication
from settlement.matrices.models.results import Cell, Margin, Matrix
from settlement.matrices.models.zones import SingleBuyerSupply, ZoneContract, ZoneLine

__all__ = [
    "Cell",
    "HandOver",
    "ListPublication",
    "Margin",
    "Matrix",
    "Position",
    "Reorganisation",
    "SingleBuyerSupply",
    "Territory",
    "ZoneContract",
    "ZoneLine",
]
