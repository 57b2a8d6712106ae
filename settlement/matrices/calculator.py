from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from django.utils import timezone

from settlement.matrices import billing, lists, markets, selectors
from settlement.matrices.advances import OldAdvances, frozen_old_advances, published_advances
from settlement.matrices.freezing import MatrixFreezer, in_matrix
from settlement.matrices.frozen import CALCULATOR, KIND_OF_STAGE, STAGES, FrozenMatrices, MatrixKey
from settlement.matrices.models import Matrix, ZoneLine
from settlement.matrices.zones import lines as zone_lines
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.matrices.old_advances import Party
from settlement.rules.matrices.positions import Side, matrix_of
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.numbers import from_units, to_units
from settlement.rules.period import Period
from settlement.runs.calculators import Amount, Calculator, Claim, register
from settlement.runs.models import CFR, Run, Stage
from settlement.runs.snapshot import Snapshot

if TYPE_CHECKING:
    from settlement.matrices.calculation import MatrixCalculation, MatrixRows


def _calculation(run: Run, frozen: FrozenMatrices, key: MatrixKey) -> "MatrixCalculation":
    from settlement.matrices.calculation import MatrixCalculation  # every command would otherwise wait for NumPy

    return MatrixCalculation(run, frozen, key)


class MatrixCalculator(Calculator):
    key = CALCULATOR
    stages = STAGES

    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        return MatrixFreezer(period, stage, timezone.localdate()).freeze()

    def parts(self, inputs: Snapshot) -> Sequence[str]:
        """By sector: which territories make a matrix depends on the period."""
        return sorted({matrix_of(key.split()[1]) for key in inputs.rows("positions")})

    def calculate(self, run: Run, inputs: Snapshot, part: str) -> list["MatrixRows"]:
        frozen = FrozenMatrices(inputs, run.period, run.stage)
        built = []
        problems = []
        for key in (key for key in frozen.loaded if key[1] == part):
            try:
                built.append(_calculation(run, frozen, key).rows())
            except Refusal as refusal:
                problems += [in_matrix(key, problem) for problem in refusal.problems]
        if problems:
            raise Refusal(*problems)
        return built

    def store(self, run: Run, results: list["MatrixRows"]) -> None:
        for rows in results:
            rows.store()

    def conclude(self, run: Run, inputs: Snapshot) -> None:
        lines = zone_lines.calculate(run, FrozenMatrices(inputs, run.period, run.stage))
        ZoneLine.objects.bulk_create(lines, batch_size=200)

    def objections_to_publishing(self, run: Run) -> Iterable[Message]:
        """An advance and the month may be published at the same moment. The second is then refused."""
        return billing.netting_faults(run.period) if run.stage in STAGES else ()

    def claims(self, run: Run) -> Iterator[Claim]:
        """The month is owed only as its difference from the advances, which are claims of their own."""
        if billed := billing.billed_run(run):
            for matrix in Matrix.objects.filter(run=billed).order_by("territory", "sector"):
                yield from _claims_of(matrix, billing.frozen_of(billed))
            yield from zone_lines.claims(run, billed)

    def amounts(self, run: Run, participant: str | None) -> Iterator[Amount]:
        kind = KIND_OF_STAGE[run.stage]
        for matrix in Matrix.objects.filter(run=run):
            rows = selectors.cell_rows(selectors.cells_of([matrix], participant))
            for seller, sector, buyer, market, volume_kwh, cost_kop, _ in rows:
                line = market, kind, f"{matrix.territory}/{sector}", f"{seller} → {buyer}"
                yield Amount(*line, from_units(volume_kwh, 0), None, from_units(cost_kop, 2))
        yield from zone_lines.amounts(run, participant)

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        frozen = FrozenMatrices(inputs, run.period, run.stage)
        stored = {(matrix.territory, matrix.sector): matrix for matrix in Matrix.objects.filter(run=run)}
        for key in sorted(stored.keys() | frozen.loaded.keys()):
            if key in stored and key in frozen.loaded:
                yield from (in_matrix(key, fault) for fault in _calculation(run, frozen, key).faults_of(stored[key]))
            else:
                yield in_matrix(key, say("The matrix and its positions are not both stored."))
        yield from zone_lines.faults_of(run, frozen)


def _claims_of(matrix: Matrix, frozen: FrozenMatrices) -> Iterator[Claim]:
    kind = KIND_OF_STAGE[frozen.stage]
    due = matrix.due
    vat_rate = cache(frozen.vat_rate)

    def vat(seller: str, gross_kop: int) -> int | None:
        rate = vat_rate(seller)
        return None if rate is None else vat_included(gross_kop, rate)

    key = matrix.territory, matrix.sector
    old = list(frozen_old_advances(frozen, key))
    published = published_advances(frozen, key) if old else None
    used: Counter[tuple[str, Party]] = Counter()
    for seller, sector, buyer, market, _, cost_kop, advances_kop in list(selectors.cell_rows(matrix.cells.all())):
        contract = f"{matrix.territory}/{sector}"
        kop = cost_kop - (advances_kop or 0)
        if published is not None:
            old_kop = (advances_kop or 0) - published[seller, sector, buyer, market]
            unused_kop = min(old_kop, max(0, -kop))
            kop += unused_kop
            used[Side.SELL, (seller, sector)] += old_kop - unused_kop
            used[Side.BUY, (buyer, market)] += old_kop - unused_kop
        if kop > 0:
            yield Claim(
                market, kind, contract, debtor=buyer, creditor=seller, due=due, gross_kop=kop, vat_kop=vat(seller, kop)
            )
        elif kop < 0:
            yield Claim(
                market,
                markets.REFUND,
                contract,
                debtor=seller,
                creditor=buyer,
                due=due,
                gross_kop=-kop,
                vat_kop=vat(seller, -kop),
            )
    for each, kop in _unused(old, used):
        debtor, creditor = (each.participant, CFR) if each.side == Side.SELL else (CFR, each.participant)
        yield Claim(each.market, markets.REFUND, each.contract, debtor, creditor, due, kop, vat(debtor, abs(kop)))
    for margin in matrix.margins.exclude(difference_rub=0).order_by("id"):
        seller = margin.participant
        kop = to_units(margin.difference_rub, 2)
        result, debtor, creditor = (markets.CFR_GAIN, seller, CFR) if kop > 0 else (markets.CFR_LOSS, CFR, seller)
        contract = f"{matrix.territory}/{margin.sector}"
        yield Claim(
            margin.sector,
            result,
            contract,
            debtor=debtor,
            creditor=creditor,
            due=due,
            gross_kop=abs(kop),
            vat_kop=vat(seller, abs(kop)),
        )


def _unused(old: Sequence[OldAdvances], used: Counter[tuple[str, Party]]) -> Iterator[tuple[OldAdvances, int]]:
    """What the month did not take of the old system's advances is returned as it was billed: to ЦФР, or by it."""
    for each in old:
        used_kop = max(0, min(each.kop, used[each.side, each.party]))
        used[each.side, each.party] -= used_kop
        if each.kop != used_kop:
            yield each, each.kop - used_kop


class AwaitedLists(Calculator):
    """Calculates nothing: it holds the final settlement back while list 113г is awaited."""

    key = "lists"
    stages = (Stage.FINAL,)

    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        awaited = lists.awaited_by_finals(period)
        return Snapshot(missing=awaited) if awaited else None

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        return iter(())


register(MatrixCalculator())
register(AwaitedLists())
