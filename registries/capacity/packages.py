"""A registry as ЦФР's XML. `trader-supplier-code` always receives the money, and `trader-consumer-code` pays."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import IO

from registries.capacity import forms
from registries.capacity import rows as stored
from registries.capacity.rows import ChargeRows, Row
from registries.writers.xml import XmlRow, attribute, write_package
from settlement.capacity.models import Charge
from settlement.rules.capacity.mechanisms import Mechanism
from settlement.rules.capacity.supply import EXIT_SUMS, PAID_BY_SELLER
from settlement.runs.models import Run

PAYMENTS_IN_RUSSIAN = {1: " на первую дату платежа", 2: " на вторую дату платежа", None: ""}

# For each XML row: a stored row that names the contract, and the fields after the period's dates.
Fields = Iterator[tuple[Row, Sequence[object]]]


def _figure_cells(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> Iterator[tuple[Row, Sequence[str]]]:
    columns = list(zip(*rows, strict=True))
    cells = [figure.xml_cells(columns, [charge]) for figure in registry.xml_figures]
    return zip(rows, zip(*cells, strict=True), strict=True)


def _paid_by_buyers(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> Fields:
    seller = charge.seller
    gtp = charge.gtp
    for row, cells in _figure_cells(registry, charge, rows):
        yield row, (seller, gtp, row[stored.BUYER], row[stored.BUYER_GTP], *cells)


def _paid_by_seller(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> Fields:
    kind = (charge.kind,) if charge.kind in EXIT_SUMS else ()
    contracts = [_added_up(list(lines)) for _, lines in groupby(rows, itemgetter(stored.CONTRACT))]
    for row, cells in _figure_cells(registry, charge, contracts):
        yield row, (row[stored.BUYER], charge.seller, *kind, *cells)


def _added_up(lines: Sequence[Row]) -> Row:
    """One contract's lines as one row: its keys, and the sums of the figures after them."""
    first_figure = stored.BUYER_GTP + 1
    figures = list(zip(*lines, strict=True))[first_figure:]
    return *lines[0][:first_figure], *(None if None in units else sum(units) for units in figures)


def _true_ups(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> Fields:
    payments = [row if row[stored.TRUE_UP_GROSS] >= 0 else _turned_round(row) for row in rows]
    for row, (_, cells) in zip(rows, _figure_cells(registry, charge, payments), strict=True):
        if row[stored.TRUE_UP_GROSS] >= 0:
            yield row, (charge.seller, row[stored.BUYER], charge.due, "top-up", *cells)
        else:
            yield row, (row[stored.BUYER], charge.seller, charge.due, "refund", *cells)


def _turned_round(true_up: Row) -> Row:
    """A refund as the payment that the seller makes."""
    first_figure = stored.BUYER + 1
    return *true_up[:first_figure], *(-units for units in true_up[first_figure:])


def _fields_of(registry: forms.Registry) -> Callable[[Charge, Sequence[Row]], Fields]:
    if registry is forms.TRUE_UP:
        return partial(_true_ups, registry)
    return partial(_paid_by_seller if registry.kinds[0] in PAID_BY_SELLER else _paid_by_buyers, registry)


FIELDS = {code: _fields_of(registry) for code, registry in forms.REGISTRIES.items()}


def write_registry(
    file: IO[bytes],
    run: Run,
    registry: forms.Registry,
    mechanism: Mechanism,
    payment: int | None,
    charges: Iterable[ChargeRows],
) -> None:
    period = run.period
    dates = (str(run.period.first_day), str(run.period.last_day))
    rows: Iterator[XmlRow] = (
        ((attribute(row[stored.CONTRACT]), row[stored.SIGNED_ON], *dates, *fields), "")
        for charge, stored_rows in charges
        for row, fields in FIELDS[registry.code](charge, stored_rows)
    )
    title = registry.title(mechanism, forms.Side.CFR) + PAYMENTS_IN_RUSSIAN[payment]
    write_package(
        file,
        form=registry.form_code(mechanism, forms.Side.CFR),
        version=run.version,
        comment=f"{title} за расчетный период {period.month:02} {period.year}",
        id_prefix=f"{mechanism.form_prefix}-{registry.code}{payment or ''}-{period.compact}-v{run.version}",
        fields=registry.xml_fields,
        rows=rows,
    )
