from settlement.matrices.models.inputs import Position, Reorganisation, Territory
from settlement.matrices.models.lists import HandOver, ListPublication
from settlement.matrices.models.results import Cell, Margin, Matrix

__all__ = ["Cell", "HandOver", "ListPublication", "Margin", "Matrix", "Position", "Reorganisation", "Territory"]
