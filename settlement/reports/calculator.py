from collections.abc import Iterator
from typing import Any

from settlement.reports import calculation
from settlement.reports.freezing import CALCULATOR, ReportsFreezer
from settlement.reports.models import ParticipantReport, SupplierPrice
from settlement.reports.results import RunResults
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.calculators import Calculator, register
from settlement.runs.changing import changing_inputs
from settlement.runs.models import DataChange, Run, Stage
from settlement.runs.replaying import compared_values, differing
from settlement.runs.snapshot import Snapshot


class ReportsCalculator(Calculator):
    key = CALCULATOR
    stages = (Stage.FINAL,)
    order = 1

    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        return ReportsFreezer(period).freeze()

    def conclude(self, run: Run, inputs: Snapshot) -> None:
        results = RunResults(run, inputs)
        ParticipantReport.objects.bulk_create(calculation.participant_reports(results))
        SupplierPrice.objects.bulk_create(calculation.supplier_prices(results))

    def after_publication(self, run: Run) -> None:
        """Appendix 9 reads the month's matrices, though their stage comes after its own."""
        if run.stage == Stage.MATRIX_FINAL and Run.objects.filter(period=run.period, stage=Stage.FINAL).exists():
            with changing_inputs() as change:
                change.reaches(run.period, DataChange.PUBLICATION)

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        results = RunResults(run, inputs)
        for column, stored, replayed in (
            ("participant", ParticipantReport.objects.filter(run=run), calculation.participant_reports(results)),
            ("gtp", SupplierPrice.objects.filter(run=run), calculation.supplier_prices(results)),
        ):
            was, now = ({getattr(each, column): _figures(run, each) for each in rows} for rows in (stored, replayed))
            for code in differing(was, now):
                yield say("%(code)s: the stored monthly report differs from the replay.", code=code)


def _figures(run: Run, record: Any) -> tuple[object, object]:
    return compared_values(run, record), getattr(record, "figures", None)


register(ReportsCalculator())
