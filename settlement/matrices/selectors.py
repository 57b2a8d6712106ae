from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import ExpressionWrapper, F, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from settlement.matrices.models import Cell, Margin, Matrix
from settlement.runs.models import Run
from settlement.storage.bulk import raw_rows
from settlement.storage.fields import money_field

CELL_COLUMNS = ("seller", "seller_sector", "buyer", "buyer_sector", "volume_kwh", "cost_rub", "advances_rub")
MARGIN_COLUMNS = (
    *("participant", "sector", "side", "loaded_volume_kwh", "loaded_cost_rub"),
    *("volume_kwh", "cost_rub", "difference_rub", "capacity_cost_rub"),
)
CellRow = tuple[str, str, str, str, int, int, int | None]  # `CELL_COLUMNS`, with money in kopecks


def cell_rows(cells: QuerySet[Cell]) -> Iterator[CellRow]:
    return raw_rows(cells.order_by("id").values_list(*CELL_COLUMNS))


def cells_of(matrices: Iterable[Matrix], participant: str | None) -> QuerySet[Cell]:
    """A participant's own rows and columns; everything for `None`."""
    of_matrices = Q(matrix__in=[matrix.pk for matrix in matrices])
    if participant is None:
        return Cell.objects.filter(of_matrices)
    # Spelt out on both sides, so that each has its index.
    return Cell.objects.filter(of_matrices & Q(seller=participant) | of_matrices & Q(buyer=participant))


def with_payable(cells: QuerySet[Cell]) -> QuerySet[Any]:
    money = money_field(signed=True)
    payable = F("cost_rub") - Coalesce("advances_rub", Value(0), output_field=money)
    return cells.annotate(to_pay_rub=ExpressionWrapper(payable, money))


def margins_of(runs: Iterable[Run], participant: str | None) -> QuerySet[Margin]:
    margins = Margin.objects.filter(matrix__run__in=list(runs)).select_related("matrix__run").order_by("id")
    return margins if participant is None else margins.filter(participant=participant)
