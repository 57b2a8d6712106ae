"""A registry as ЦФР's XML. `trader-supplier-code` always receives the money, and `trader-consumer-code` pays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import IO, NamedTuple

from registries.capacity import forms
from registries.capacity import rows as stored
from registries.capacity.figures import Columns
from registries.capacity.rows import ChargeRows, Row
from registries.writers.xml import XmlColumns, write_package
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge
from settlement.market.freezing import frozen_parameters
from settlement.rules.capacity.layouts import CFR_BY_CONTRACT
from settlement.rules.capacity.mechanisms import Mechanism
from settlement.rules.capacity.supply import EXIT_SUMS, PAID_BY_SELLER
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs

PAYMENTS_IN_RUSSIAN = {1: " на первую дату платежа", 2: " на вторую дату платежа", None: ""}

# For each XML row: a stored row that names the contract, and the fields after the period's dates.
Fields = Iterator[tuple[Row, Sequence[object]]]


class _Payments(NamedTuple):
    """A charge's XML rows, by column."""

    stored: Columns  # the stored rows that name the contracts
    fields: list[str | Sequence[str]]  # those after the period's dates


def _columns(rows: Iterable[Row]) -> Columns:
    return list(zip(*rows, strict=True))


def _figure_cells(registry: forms.Registry, charge: Charge, columns: Columns) -> list[list[str]]:
    return [figure.xml_cells(columns, [charge]) for figure in registry.xml_figures]


def _paid_by_buyers(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> _Payments:
    lines = _columns(rows)
    parties = charge.seller, charge.gtp, lines[stored.BUYER], lines[stored.BUYER_GTP]
    return _Payments(lines, [*parties, *_figure_cells(registry, charge, lines)])


def _paid_by_contract(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> _Payments:
    """As appendices 28.6 and 28.8 are printed: they head `object-consume` as the payer's code too."""
    contracts = _by_contract(rows)
    parties = charge.seller, charge.gtp, contracts[stored.BUYER], contracts[stored.BUYER]
    return _Payments(contracts, [*parties, *_figure_cells(registry, charge, contracts)])


def _paid_by_seller(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> _Payments:
    kind = (charge.kind,) if charge.kind in EXIT_SUMS else ()
    contracts = _by_contract(rows)
    parties = contracts[stored.BUYER], charge.seller
    return _Payments(contracts, [*parties, *kind, *_figure_cells(registry, charge, contracts)])


def _by_contract(rows: Iterable[Row]) -> Columns:
    lines = defaultdict(list)
    for row in rows:
        lines[row[stored.CONTRACT]].append(row)
    return _columns(map(_added_up, lines.values()))


def _added_up(lines: Sequence[Row]) -> Row:
    """One contract's lines as one row: its keys, and the sums of the figures after them."""
    first_figure = stored.BUYER_GTP + 1
    figures = list(zip(*lines, strict=True))[first_figure:]
    return *lines[0][:first_figure], *(None if None in units else sum(units) for units in figures)


def _true_ups(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> _Payments:
    terms = []
    payments = []
    due = str(charge.due)
    for row in rows:
        if row[stored.TRUE_UP_GROSS] >= 0:
            terms.append((charge.seller, row[stored.BUYER], due, "top-up"))
            payments.append(row)
        else:
            terms.append((row[stored.BUYER], charge.seller, due, "refund"))
            payments.append(_turned_round(row))
    return _Payments(_columns(rows), [*_columns(terms), *_figure_cells(registry, charge, _columns(payments))])


def _turned_round(true_up: Row) -> Row:
    """A refund as the payment that the seller makes."""
    first_figure = stored.BUYER + 1
    return *true_up[:first_figure], *(-units for units in true_up[first_figure:])


def _payments(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> _Payments:
    if registry is forms.TRUE_UP:
        return _true_ups(registry, charge, rows)
    return (_paid_by_seller if registry.kinds[0] in PAID_BY_SELLER else _paid_by_buyers)(registry, charge, rows)


def _fields(registry: forms.Registry, charge: Charge, rows: Sequence[Row]) -> Fields:
    if rows:
        named, fields = _payments(registry, charge, rows)
        for index, row in enumerate(zip(*named, strict=True)):
            yield row, tuple(field if isinstance(field, str) else field[index] for field in fields)


# The same rows one at a time, as they were released.
FIELDS = {code: partial(_fields, registry) for code, registry in forms.REGISTRIES.items()}


def _xml_columns(payments: _Payments, period: Period) -> XmlColumns:
    numbers = payments.stored[stored.CONTRACT]
    dates = payments.stored[stored.SIGNED_ON], str(period.first_day), str(period.last_day)
    return XmlColumns(len(numbers), [numbers, *dates, *payments.fields])


def write_registry(
    file: IO[bytes],
    run: Run,
    registry: forms.Registry,
    mechanism: Mechanism,
    payment: int | None,
    charges: Iterable[ChargeRows],
) -> None:
    period = run.period
    title = registry.title(mechanism, forms.Side.CFR) + PAYMENTS_IN_RUSSIAN[payment]
    by_contract = frozen_parameters(frozen_inputs(run, CALCULATOR), period)[CFR_BY_CONTRACT]
    payments = _paid_by_contract if by_contract and registry in (forms.ADVANCE, forms.FINAL) else _payments
    write_package(
        file,
        form=registry.form_code(mechanism, forms.Side.CFR),
        version=run.version,
        comment=f"{title} за расчетный период {period.month:02} {period.year}",
        id_prefix=f"{mechanism.form_prefix}-{registry.code}{payment or ''}-{period.compact}-v{run.version}",
        fields=registry.xml_fields,
        columns=(_xml_columns(payments(registry, charge, rows), period) for charge, rows in charges if rows),
    )
