"""Positions and matrices as ЦФР's XML, a file for each territory (4.4.2)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial

from registries.forms import Draft
from registries.matrices import forms
from registries.writers.xml import spell_units, write_package
from settlement.clearing.contracts import ContractNames
from settlement.market.models import Listing
from settlement.matrices import selectors
from settlement.matrices.billing import frozen_of
from settlement.matrices.frozen import PAYMENT_OF_STAGE, FrozenMatrices
from settlement.matrices.markets import ZONE_CAPACITY
from settlement.matrices.models import Margin, Matrix
from settlement.matrices.zones.lines import is_billed, lines_of
from settlement.rules.clearing.energy import EnergyContractKey
from settlement.rules.matrices.positions import Sector, Side
from settlement.runs.models import CFR

PLACE_FIELDS = ("start-date", "finish-date", "territory", "payment-date")
POSITION_FIELDS = ("trader-code", "sector", "side", "qnt", "payment-amount", "difference")
_CONTRACT_FIELDS = ("contract-number", "contract-date")
CELL_FIELDS = (
    *("trader-supplier-code", "supplier-sector", "trader-consumer-code", "consumer-sector"),
    *("qnt", "cost", "advance-amount"),
)


def packages_of(matrix: Matrix) -> Iterator[Draft]:
    frozen = frozen_of(matrix.run)
    advance = frozen.is_advance
    margins = list(matrix.margins.order_by("id"))
    rows: dict[forms.Registry, list[Sequence[object]]] = {}
    names = ContractNames()
    for margin in margins:
        for registry, row in _position_rows(
            margin, advance, frozen.is_listed(Listing.List.BANKRUPT, margin.participant)
        ):
            contract = _contract(names, matrix, margin) if registry is forms.BANKRUPTS else ()
            rows.setdefault(registry, []).append((*row, *contract))
    if advance and matrix.sector == Sector.NON_PRICE and (capacity := list(_capacity_rows(matrix, frozen, margins))):
        rows[forms.CAPACITY_ADVANCES] = capacity
    for registry, of_registry in rows.items():
        fields = POSITION_FIELDS + (_CONTRACT_FIELDS if registry is forms.BANKRUPTS else ())
        yield _package(matrix, registry, matrix.territory, fields, of_registry)
    if matrix.cells.exists():
        cells = (
            (*pair, volume_kwh, spell_units(cost_kop, 2), spell_units(advances_kop, 2))
            for *pair, volume_kwh, cost_kop, advances_kop in selectors.cell_rows(matrix.cells.all())
        )
        yield _package(matrix, forms.ALL_CELLS[advance], f"{matrix.territory}-{matrix.sector}", CELL_FIELDS, cells)


def _contract(names: ContractNames, matrix: Matrix, margin: Margin) -> tuple[object, ...]:
    key = EnergyContractKey(margin.participant, matrix.territory, margin.sector, margin.side)
    contract = names.registered(key, str(matrix.run.period))
    return (contract.number, contract.signed_on) if contract else (key.in_words, "")


def _position_rows(margin: Margin, advance: bool, bankrupt: bool) -> Iterator[tuple[forms.Registry, Sequence[object]]]:
    who = margin.participant, margin.sector, margin.side
    if margin.volume_kwh:
        row = *who, margin.volume_kwh, margin.cost_rub, margin.difference_rub
        yield forms.POSITIONS[margin.sector, advance].by_side[margin.side], row
        if bankrupt and margin.sector == Sector.DAY_AHEAD:
            yield forms.BANKRUPTS, row


def _capacity_rows(matrix: Matrix, frozen: FrozenMatrices, margins: Iterable[Margin]) -> Iterator[Sequence[object]]:
    """38.14. Once capacity is billed, it gives what each participant owes or is owed under all its contracts."""
    billed: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for line in lines_of([matrix.run], None).filter(market=ZONE_CAPACITY, territory=matrix.territory):
        billed[line.seller, Side.SELL] += line.cost_rub
        billed[line.buyer, Side.BUY] += line.cost_rub
    for margin in margins:
        rub = billed[margin.participant, margin.side] if is_billed(frozen, ZONE_CAPACITY) else margin.capacity_cost_rub
        if rub:
            yield margin.participant, margin.sector, margin.side, "", rub, ""


def _package(
    matrix: Matrix, registry: forms.Registry, reference: str, fields: Sequence[str], rows: Iterable[Sequence[object]]
) -> Draft:
    run = matrix.run
    period = matrix.run.period
    payment = PAYMENT_OF_STAGE.get(matrix.run.stage)
    place = (period.first_day, period.last_day, matrix.territory, matrix.due)
    reference = reference.replace("_", "-")
    territory = forms.TERRITORIES_IN_RUSSIAN[matrix.territory]
    write = partial(
        write_package,
        form=registry.form.code,
        version=run.version,
        comment=f"{registry.title} ({territory}) за расчетный период {period.month:02} {period.year}",
        id_prefix=f"{registry.form.code}{payment or ''}-{period.compact}-{reference}-v{run.version}",
        fields=(*PLACE_FIELDS, *fields),
        rows=(((*place, *row), "") for row in rows),
    )
    return Draft(registry.form, CFR, period, run.version, "xml", write, payment=payment, reference=reference)
