"""A registry as ЦФР's XML. `trader-supplier-code` always receives the money, and `trader-consumer-code` pays."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import IO

from registries.capacity import forms
from registries.capacity import rows as stored
from registries.capacity.rows import ChargeRows, Row
from registries.writers.xml import XmlRow, attribute, spell_units, write_package
from settlement.capacity.models import Charge
from settlement.rules.capacity.mechanisms import Mechanism
from settlement.rules.capacity.supply import EXIT_SUMS
from settlement.runs.models import Run

PAYMENTS_IN_RUSSIAN = {1: " на первую дату платежа", 2: " на вторую дату платежа", None: ""}

# For each XML row: a stored row that names the contract, and the fields after the period's dates.
Fields = Iterator[tuple[Row, Sequence[object]]]


def _advances(charge: Charge, rows: Sequence[Row]) -> Fields:
    seller, gtp, due = charge.seller, charge.gtp, str(charge.due)
    for row in rows:
        net, vat = row[stored.NET], row[stored.VAT]
        yield (
            row,
            (
                seller,
                gtp,
                row[stored.BUYER],
                row[stored.BUYER_GTP],
                due,
                spell_units(net + vat, 2),
                spell_units(vat, 2),
            ),
        )


def _finals(charge: Charge, rows: Sequence[Row]) -> Fields:
    seller, gtp, price = charge.seller, charge.gtp, f"{charge.price:f}"
    for row in rows:
        volume, net, vat = spell_units(row[stored.VOLUME], 11), row[stored.NET], row[stored.VAT]
        amounts = spell_units(net, 2), spell_units(vat, 2), spell_units(net + (vat or 0), 2)
        yield row, (seller, gtp, row[stored.BUYER], row[stored.BUYER_GTP], volume, price, *amounts)


def _paid_by_seller(charge: Charge, rows: Sequence[Row]) -> Fields:
    kind = (charge.kind,) if charge.kind in EXIT_SUMS else ()
    for _, grouped in groupby(rows, itemgetter(stored.CONTRACT)):
        lines = list(grouped)
        total = sum(line[stored.NET] for line in lines)
        yield lines[0], (lines[0][stored.BUYER], charge.seller, *kind, spell_units(total, 2))


def _true_ups(charge: Charge, rows: Sequence[Row]) -> Fields:
    for row in rows:
        gross, vat, buyer = row[stored.TRUE_UP_GROSS], row[stored.TRUE_UP_VAT], row[stored.BUYER]
        if gross >= 0:
            yield row, (charge.seller, buyer, charge.due, "top-up", spell_units(gross, 2), spell_units(vat, 2))
        else:
            yield row, (buyer, charge.seller, charge.due, "refund", spell_units(-gross, 2), spell_units(-vat, 2))


FIELDS: dict[str, Callable[[Charge, Sequence[Row]], Fields]] = {
    forms.ADVANCE.code: _advances,
    forms.FINAL.code: _finals,
    forms.SHORTFALL.code: _paid_by_seller,
    forms.UNREADINESS.code: _paid_by_seller,
    forms.EXIT.code: _paid_by_seller,
    forms.TRUE_UP.code: _true_ups,
}


def write_registry(
    file: IO[bytes],
    run: Run,
    registry: forms.Registry,
    mechanism: Mechanism,
    payment: int | None,
    charges: Iterable[ChargeRows],
) -> None:
    period, dates = run.period, (str(run.period.first_day), str(run.period.last_day))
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
