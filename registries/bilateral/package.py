"""Appendix 38.18: ЦФР's XML, with a row for each contract and its stations inside it."""

from collections.abc import Sequence
from typing import IO

from registries.bilateral.forms import CFR_REGISTRY, TITLE, zone_number
from registries.writers.xml import XmlRow, attribute, write_package
from settlement.bilateral.models import Leg
from settlement.bilateral.totals import LegTotals
from settlement.runs.models import Run

AMOUNT_FIELDS = ("act-amount", "vat-amount", "payment-amount")
STATION_FIELDS = ("object-supply", "qnt", "unit-price", *AMOUNT_FIELDS)
FIELDS = (
    *("contract-number", "contract-date", "start-date", "finish-date"),
    *("trader-supplier-code", "object-supply", "trader-consumer-code", "object-consume"),
    *("qnt", "unit-price", *AMOUNT_FIELDS, "non-price-zone"),
)


def _amounts(line: Leg | LegTotals) -> tuple[object, ...]:
    return line.net_rub, "" if line.vat_rub is None else line.vat_rub, line.gross_rub


def _station(leg: Leg) -> str:
    pairs = zip(STATION_FIELDS, (leg.station, leg.kwh, leg.price, *_amounts(leg)), strict=True)
    attributes = " ".join(f'{field}="{value}"' for field, value in pairs)
    return f"\n    <station {attributes}/>"


def _row(run: Run, contract: LegTotals) -> XmlRow:
    legs = [leg for leg in contract.legs if leg.kwh]
    first = contract.first
    station, price = (legs[0].station, legs[0].price) if len(legs) == 1 else ("", "")
    values = (
        *(attribute(first.contract), first.signed_on, run.period.first_day, run.period.last_day),
        *(first.seller, station, first.buyer, first.buyer_gtps),
        *(contract.kwh, price, *_amounts(contract), zone_number(first.zone)),
    )
    return values, "".join(map(_station, legs)) + "\n  "


def write_registry(file: IO[bytes], run: Run, contracts: Sequence[LegTotals]) -> None:
    period = run.period
    zones = ", ".join(sorted({zone_number(contract.first.zone) for contract in contracts}))
    write_package(
        file,
        form=CFR_REGISTRY.code,
        version=run.version,
        comment=f"{TITLE}. Отчетный период: {period.month:02} {period.year}. № неценовой зоны: {zones}",
        id_prefix=f"NCZ-DD-{period.compact}-v{run.version}",
        fields=FIELDS,
        rows=(_row(run, contract) for contract in contracts),
    )
