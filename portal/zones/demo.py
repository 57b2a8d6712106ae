"""Four-party capacity, billed from the last closed month; a supply to the single buyer; and uploaded forms."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from io import BytesIO
from zipfile import ZipFile

from django.utils import timezone

from portal.demo.stage import Demo, Event, Rows
from portal.matrices.demo import loaded_stages
from registries.sheets import Column, Sheet
from registries.writers.xlsx import write_xlsx
from registries.zones import uploads
from registries.zones.deadlines import copies_of
from settlement.intake.files import InputFile
from settlement.matrices.frozen import KIND_OF_STAGE
from settlement.rules.matrices.zones import CAPACITY_IS_BILLED
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Stage

_FOR_CAPACITY = {"territory": "ncz-1", "seller": "VOLNAGEN", "buyer": "MAYAKSBT"}
_FOR_SINGLE_BUYER = {"territory": "ncz-1", "seller": "ZARYAGEN", "buyer": "LUCHSBYT"}
_SUPPLIED = {Stage.MATRIX_ADVANCE_1: (400_000, "1128000.00"), Stage.MATRIX_FINAL: (1_012_400, "2854968.00")}


def tables(demo: Demo) -> Rows:
    first = demo.closed_periods[-1]
    signed = {"starts": first, "signed_on": date(first.year - 1, 12, 15)}
    switch = {"key": CAPACITY_IS_BILLED.key, "valid_from": first.first_day, "value": 1}
    return {
        "parameters": [switch | {"reason": "Расчеты за мощность в НЦЗ переведены в портал"}],
        "zone_contracts": [
            _FOR_CAPACITY | signed | {"market": "zone_capacity", "number": "NCZ-M-0417"},
            _FOR_SINGLE_BUYER | signed | {"market": "single_buyer", "number": "EZ-0032"},
        ],
        "single_buyer_supplies": [
            _FOR_SINGLE_BUYER
            | {"period": period, "stage": KIND_OF_STAGE[stage]}
            | dict(zip(("volume_kwh", "cost_rub"), _SUPPLIED[Stage(stage)], strict=True))
            for period, stage in loaded_stages(demo)
            if period >= first and stage in _SUPPLIED
        ],
    }


def _upload(demo: Demo, period: Period, due: date) -> None:
    zipped = BytesIO()
    with ZipFile(zipped, "w") as archive:
        for copy in (each for each in copies_of(period) if each.due == due):
            appendix = copy.form.appendix
            rows = [(f"Демонстрационный файл для {copy.recipient}. Эту форму оператор готовит вне портала.",)]
            file = BytesIO()
            write_xlsx(file, Sheet(f"Приложение {appendix}", [Column("Примечание")], rows))
            archive.writestr(f"{copy.recipient}_{appendix}.xlsx", file.getvalue())
    forms = InputFile.from_bytes("forms.zip", zipped.getvalue())
    run_to_end(uploads.start_publication(forms, period, user=demo.user("operator"), today=timezone.localdate()))


def events(demo: Demo) -> Iterator[Event]:
    for period in demo.periods[-2:]:
        for due in (period.day(8), (period + 1).day(17)):
            yield Event(due, partial(_upload, demo, period, due))
