from collections.abc import Iterator, Sequence
from typing import Any

from registries.captions import run_captions
from registries.forms import Draft, Form, workbook
from registries.matrices import deadlines, forms, lists, workbooks  # noqa: F401 (deadlines and lists register themselves)
from registries.matrices.packages import packages_of
from registries.publishers import Publisher, register
from registries.sheets import Sheet
from registries.zones.workbooks import ZoneWorkbooks
from settlement.market.freezing import frozen_names
from settlement.matrices import selectors
from settlement.matrices.billing import billed_run
from settlement.matrices.frozen import CALCULATOR, PAYMENT_OF_STAGE
from settlement.matrices.models import Matrix
from settlement.rules.matrices.positions import Sector
from settlement.runs.models import Run
from settlement.runs.selectors import frozen_inputs
from settlement.storage.bulk import batched

PARTICIPANTS_A_PART = 20
NOT_BILLED = "Реестр сформирован после платежа: обязательства не меняются, он учитывается в фактических расчетах."


class MatrixPublisher(Publisher):
    calculator = CALCULATOR

    def parts(self, run: Run) -> Sequence[Any]:
        everyone = sorted(frozen_names(frozen_inputs(run, CALCULATOR)))
        return [["cfr", None], *(["participants", codes] for codes in batched(everyone, PARTICIPANTS_A_PART))]

    def drafts(self, run: Run, part: Any) -> Iterator[Draft]:
        whose, codes = part
        matrices = list(Matrix.objects.filter(run=run).order_by("territory", "sector"))
        if whose == "cfr":
            for matrix in matrices:
                yield from packages_of(matrix)
            return
        names = frozen_names(frozen_inputs(run, CALCULATOR))
        remarks = [] if billed_run(run) == run else [NOT_BILLED]
        of_zones = ZoneWorkbooks(run, names)
        for code in codes:
            captions = run_captions(run, code, names[code]) + remarks
            yield from _workbooks(run, matrices, code, names, captions)
            for form, sheets in of_zones.of(code, captions):
                yield workbook(form, code, run.period, run.version, sheets, PAYMENT_OF_STAGE.get(run.stage))


def _workbooks(
    run: Run, matrices: Sequence[Matrix], code: str, names: dict[str, str], captions: Sequence[str]
) -> Iterator[Draft]:
    payment = PAYMENT_OF_STAGE.get(run.stage)
    advance = run.stage in PAYMENT_OF_STAGE

    def draft(form: Form, *sheets: Sheet) -> Draft:
        return workbook(form, code, run.period, run.version, sheets, payment)

    owed = [margin for margin in selectors.margins_of([run], code) if margin.volume_kwh or margin.capacity_cost_rub]
    for sector in Sector:
        if margins := [margin for margin in owed if margin.sector == sector]:
            registry = forms.POSITIONS[sector, advance].own
            yield draft(registry.form, workbooks.positions_sheet(registry.title, captions, margins, advance=advance))
    registry = forms.OWN_CELLS[advance]
    if sheets := list(workbooks.cells_sheets(registry.title, captions, matrices, code, names, advance=advance)):
        yield draft(registry.form, *sheets)


register(MatrixPublisher())
