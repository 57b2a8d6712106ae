"""A measure's typical cost from its parts, and the cap on a project's cost (clause 7)."""

from dataclasses import dataclass
from decimal import Decimal

from settlement.rules.capacity.price import formulas
from settlement.rules.numbers import ONE
from settlement.rules.trace import InputRef, Trace

DEARER_TRANSPORT = Decimal("1.06")
USUAL_TRANSPORT = Decimal("1.03")
FIRST_INDEXED_YEAR = 2025
FIRST_YEAR_OF_SECOND_TABLE = 2026

# Items of the table in appendix 4 to Regulation 19.3.1: for supply starting up to 2025, and from 2026.
SEISMIC_ITEMS = (
    ("1.1", "1.2.1", "2.2.2", "3.3", "3.6", "3.7", "3.8", "3.9", "3.11"),
    ("1", "2.2.2", "3.3", "3.6", "3.7", "3.8", "3.9", "3.11"),
)
DEARER_TRANSPORT_ITEMS = (("2", "3.1", "3.2"), ("2", "3.1", "3.2", "3.15", "3.16"))


@dataclass(frozen=True)
class CostParts:
    item: str
    rub_per_unit: Decimal
    size: Decimal
    fixed_rub: Decimal
    equipment_share: Decimal
    works_share: Decimal
    other_share: Decimal
    temperature: Decimal
    seismic: Decimal | None = None
    transport: Decimal | None = None  # overrides our reading of when 1.06 applies
    equipment_index: Decimal | None = None
    works_index: Decimal | None = None
    other_index: Decimal | None = None


def _is_among(item: str, tables: tuple[tuple[str, ...], ...], start_year: int) -> bool:
    earlier, later = tables
    listed = later if start_year >= FIRST_YEAR_OF_SECOND_TABLE else earlier
    return any(f"{item}.".startswith(f"{each}.") for each in listed)


def factors_needed(item: str, start_year: int) -> list[str]:
    """The optional parts that this measure's cost reads. Any other is 1, whatever was loaded."""
    seismic = ["seismic"] if _is_among(item, SEISMIC_ITEMS, start_year) else []
    return seismic + (["equipment_index", "works_index", "other_index"] if start_year >= FIRST_INDEXED_YEAR else [])


def transport_factor(parts: CostParts, start_year: int, zone: str) -> Decimal:
    dearer = zone == "2" and _is_among(parts.item, DEARER_TRANSPORT_ITEMS, start_year)
    return parts.transport or (DEARER_TRANSPORT if dearer else USUAL_TRANSPORT)


def cost_values(parts: CostParts, start_year: int, zone: str) -> dict[str, Decimal]:
    """By the names that the formula uses."""
    needed = factors_needed(parts.item, start_year)
    optional = ("seismic", "equipment_index", "works_index", "other_index")
    return {
        "unit_cost": parts.rub_per_unit,
        "size": parts.size,
        "fixed_cost": parts.fixed_rub,
        "equipment_share": parts.equipment_share,
        "works_share": parts.works_share,
        "other_share": parts.other_share,
        "transport": transport_factor(parts, start_year, zone),
        "temperature": parts.temperature,
        **{name: getattr(parts, name) if name in needed else ONE for name in optional},
    }


def typical_cost_rub(parts: CostParts, start_year: int, zone: str, ref: InputRef, trace: Trace) -> Decimal:
    return trace.apply(formulas.TYPICAL_COST, inputs=[ref], **cost_values(parts, start_year, zone))
