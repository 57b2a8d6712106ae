"""What a month's published finals say each contract is worth, and whether the ledger agrees."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Q

from settlement.capacity.models import Charge, Line
from settlement.clearing.ledger import read_debts, rub
from settlement.clearing.models import Obligation
from settlement.matrices.billing import frozen_of
from settlement.matrices.frozen import STAGES as MATRIX_STAGES
from settlement.matrices.markets import DIRECT_TITLES
from settlement.matrices.models import Matrix, ZoneLine
from settlement.matrices.selectors import cell_rows
from settlement.matrices.zones.lines import billed_advances
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.clearing.debts import CFR, OPENING
from settlement.rules.clearing.offsetting import MONTHS_KINDS, is_owed_back
from settlement.rules.matrices.positions import Sector, matrix_of
from settlement.rules.messages import Message, phrase, say, say_roubles
from settlement.rules.numbers import to_units
from settlement.runs.models import Run, Stage
from settlement.storage.bulk import raw_rows

ContractKey = tuple[str, str, str, str]  # the market, the ГТП or the matrix, the buyer and the seller


def capacity_worth(final: Run) -> Counter[ContractKey]:
    """Kopecks with VAT, from the final's own lines and not from its true-ups."""
    worth: Counter[ContractKey] = Counter()
    charges = Charge.objects.filter(run=final, kind=Kind.FINAL).values_list("id", "mechanism", "gtp", "seller")
    # A charge at a time: one query over a month of a million lines takes PostgreSQL half a minute.
    for charge_id, mechanism, gtp, seller in list(charges):
        lines = Line.objects.filter(charge=charge_id).values_list("buyer", "net_rub", "vat_rub")
        for buyer, net_kop, vat_kop in raw_rows(lines, streamed=False):
            worth[mechanism, gtp, buyer, seller] += net_kop + (vat_kop or 0)
    return worth


def _matrices_worth(final: Run) -> tuple[Counter[ContractKey], list[str]]:
    """With the matrices' names: one whose month is not loaded stands at its advances."""
    worth: Counter[ContractKey] = Counter()
    names = []
    for matrix in Matrix.objects.filter(run=final):
        sectors = {str(sector) for sector in Sector if matrix_of(sector) == matrix.sector}
        for seller, sector, buyer, market, _, cost_kop, _ in cell_rows(matrix.cells.all()):
            worth[market, f"{matrix.territory}/{sector}", buyer, seller] += cost_kop
        names += [f"{matrix.territory}/{sector}" for sector in sectors]
    return worth, names


def _billed(final: Run, which: Q) -> Counter[ContractKey]:
    billed: Counter[ContractKey] = Counter()
    for debt in read_debts(Obligation.objects.filter(which, period=final.period, kind__in=MONTHS_KINDS)):
        terms = debt.terms
        if is_owed_back(terms):
            billed[terms.market, terms.gtp or terms.contract, terms.creditor, terms.debtor] -= debt.amount
        else:
            billed[terms.market, terms.gtp or terms.contract, terms.debtor, terms.creditor] += debt.amount
    return billed


def _direct_contracts(final: Run) -> tuple[Counter[ContractKey], Counter[ContractKey]]:
    """Worth and billed, by the parties alone: a number may come between an advance and the month.

    A zone whose month is not loaded stands at its advances.
    """
    lines = list(ZoneLine.objects.filter(run=final))
    worth: Counter[ContractKey] = Counter()
    billed: Counter[ContractKey] = Counter()
    if not lines:
        return worth, billed
    for line in lines:
        worth[line.market, "", line.buyer, line.seller] += to_units(line.billed_rub, 2)
    settled = {(line.market, line.territory) for line in lines}
    for (market, zone, seller, buyer), kop in billed_advances(frozen_of(final)).items():
        if (market, zone) not in settled:
            worth[market, "", buyer, seller] += kop
    of_direct_markets = Q(stage__in=MATRIX_STAGES, market__in=DIRECT_TITLES)
    for (market, _, buyer, seller), kop in _billed(final, of_direct_markets).items():
        billed[market, "", buyer, seller] += kop
    return worth, billed


def _by_party(cells: Counter[ContractKey]) -> Counter[ContractKey]:
    """Each party's purchases less its sales, since the old system's advances are owed to ЦФР or by it, in no cell."""
    net: Counter[ContractKey] = Counter()
    for (_, contract, buyer, seller), kop in cells.items():
        territory, _, sector = contract.partition("/")
        net[matrix_of(sector), territory, buyer, CFR] += kop
        net[matrix_of(sector), territory, seller, CFR] -= kop
    return net


def faults_against_finals() -> Iterator[Message]:
    problem = phrase(
        "%(period)s, %(contract)s: the ledger bills %(buyer)s %(billed)s RUB, but the final comes to %(worth)s RUB. "
        "Calculate and publish the month's final again."
    )
    for final in Run.objects.filter(state=Run.State.PUBLISHED, stage__in=(Stage.FINAL, Stage.MATRIX_FINAL)):
        if final.stage == Stage.FINAL:
            worth = capacity_worth(final)
            billed = _billed(final, Q(stage__in=(Stage.ADVANCE, Stage.FINAL, OPENING), market__in=MECHANISMS))
        else:
            worth, names = _matrices_worth(final)
            billed = _billed(final, Q(stage__in=(*MATRIX_STAGES, OPENING), contract__in=names))
            if any(CFR in key for key in billed):
                worth, billed = _by_party(worth), _by_party(billed)
            direct_worth, direct_billed = _direct_contracts(final)
            worth.update(direct_worth)
            billed.update(direct_billed)
        for key in sorted(key for key in worth.keys() | billed.keys() if worth[key] != billed[key]):
            market, contract, buyer, _ = key
            amounts = {"billed": say_roubles(rub(billed[key])), "worth": say_roubles(rub(worth[key]))}
            yield say(problem, period=final.period, contract=f"{market} {contract}", buyer=buyer, **amounts)
