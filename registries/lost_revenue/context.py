"""What every report of one calculation prints alike."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils import translation
from django.utils.translation import gettext

from registries.captions import MARKS_IN_RUSSIAN, MARKS_NOTE
from registries.formulas import formula_of
from registries.lost_revenue.forms import FREE_CONTRACTS, REPORTS, Report
from registries.sheets import Column, Sheet, in_russian
from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.models import Calculation
from settlement.rules.trace import Rule
from settlement.storage.text import russian

RESERVATION = (
    "Расчет является оценочным. Он выполнен при допущении, что прочие исходные данные рынка (цены, заявки, объемы "
    "других часов и других участников) остались бы прежними, поэтому его результат может отличаться от величин, "
    "определенных без этого допущения."
)
CAVEATS = (
    "Топливные затраты не учтены: упущенная выручка не равна упущенной выгоде, а служит для ее расчета.",
    "Часть формул Методики восстановлена по ее тексту; допущения названы в каждом отчете.",
)
SEAL = "МП"


class Context:
    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self.request = calculation.request
        self.figures = calculation.figures
        self.frozen = FrozenClaim(calculation.inputs)
        self.gtp = self.frozen.gtp
        self.period = self.frozen.period
        self.name: str = self.request.answers["name"]

    @property
    def of_gtp(self) -> str:
        return f"по ГТП {self.gtp} за расчетный период {in_russian(self.period)}"

    @property
    def reports(self) -> list[Report]:
        """Those that were asked for and have something to report on."""
        mechanisms = {"", *(each.mechanism for each in self.figures.supplies)}
        return [
            report
            for report in REPORTS
            if report.part in self.figures.parts
            and report.mechanism in mechanisms
            and (report is not FREE_CONTRACTS or self.figures.free_contracts)
        ]

    @property
    def captions(self) -> list[str]:
        request = self.request
        calculation = self.calculation
        correction = f"Версия {calculation.version}. Причина исправления: {calculation.reason}"
        return [
            f"Участник: {self.name} ({request.participant_id}). ГТП: {self.gtp}",
            f"Обращение № {request.pk}. Договор № {request.contract_number} от {request.contract_signed_on:%d.%m.%Y}",
            *([f"Часть сводного обращения № {request.case_id}"] if request.case_id else []),
            *([correction] if calculation.version > 1 else []),
        ]

    def warnings_at(self, *fields: str) -> list[str]:
        return [russian(warning) for warning in self.calculation.warnings if warning.place in fields]

    def sheet(
        self,
        report: Report,
        title: str,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Any]],
        *,
        rules: Iterable[Rule],
        notes: Iterable[str] = (),
    ) -> Sheet:
        if report.appendix:
            name = f"Приложение {report.appendix}"
            origin = f"Приложение {report.appendix} к Методике"
        else:
            name = "Отчет"
            origin = "Методика не содержит формы для этих договоров: отчет составлен по ее образцу"
        in_force = [rule.under(self.frozen.editions.get(rule.key)) for rule in rules]
        with translation.override("ru"):
            formulas = [f"{gettext(r.title)}: {formula_of(r)} — {MARKS_IN_RUSSIAN[r.mark]}." for r in in_force]
        all_notes = [*notes, *formulas, MARKS_NOTE, RESERVATION, SEAL]
        return Sheet(title, columns, rows, [origin, *self.captions], all_notes, name, numbered_columns=True)
