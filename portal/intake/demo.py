"""Five uploads: one undone, one loaded, one with errors, and peaks and metering that await confirmation."""

from collections.abc import Iterator, Sequence

from django.core.files.base import ContentFile

from portal.demo.stage import Demo, Event, Rows
from portal.intake.demo_metering import first_week, metering_points
from settlement.capacity.models import Peak, SeasonalFactor
from settlement.intake import uploads
from settlement.intake.hints import Hints
from settlement.intake.models import Load, Upload
from settlement.intake.undoing import undo_load
from settlement.rules.numbers import plain
from settlement.runs.jobs.embedded import run_to_end


def _send(demo: Demo, name: str, rows: Sequence[Sequence[object]], *, confirmed: bool = False) -> Upload:
    """As Russian Excel saves CSV."""
    text = "".join(";".join(map(str, row)) + "\r\n" for row in rows)
    file = ContentFile(text.encode("cp1251"), name)
    upload = uploads.upload_files([file], "", Hints(), user=demo.user("operator"), confirmed=confirmed)
    if confirmed and upload.job:
        run_to_end(upload.job)
    return upload


def _undo_a_slip(demo: Demo) -> None:
    rows = [("Зона", "Месяц", "Сезонный коэффициент"), (1, demo.open_period + 24, "1,1")]
    load = Load.objects.get(upload=_send(demo, "Коэффициенты (черновик).csv", rows, confirmed=True))
    undo_load(load, reason="Загружен черновик", user=demo.user("operator"))


def _load_next_years_factors(demo: Demo) -> None:
    factors = SeasonalFactor.objects.filter(period__in=demo.periods).order_by("zone", "period")
    rows = [(factor.zone, factor.period + 12, plain(factor.factor).replace(".", ",")) for factor in factors]
    _send(demo, "Сезонные коэффициенты.csv", [("Зона", "Месяц", "Сезонный коэффициент"), *rows], confirmed=True)


def _send_peaks(demo: Demo) -> None:
    period = demo.open_period
    peaks = list(Peak.objects.filter(period=period).exclude(planned_mw=None).order_by("gtp")[:6])
    header = [("Уточнение плановых пиков",), (), ("Расчетный период", "Код ГТП", "Плановый пик, МВт", "Примечание")]
    blocks: list[Sequence[object]] = [("Уточнение плановых пиков, кВт",)]
    for month in (period, period + 1):
        kilowatts = {peak.gtp_id: int((peak.planned_mw + index % 3) * 1000) for index, peak in enumerate(peaks)}
        blocks += [(), (f"Период: {month}",), ("Код ГТП", "Плановый пик", "Примечание")]
        blocks += [(gtp, kw, "по письму") for gtp, kw in kilowatts.items()]
        blocks.append(("Итого", sum(kilowatts.values())))
    _send(demo, "Плановые пики.csv", blocks)
    mistyped = [(period, f"{peaks[0].gtp_id[:-1]}X", 120), (f"13.{period.year}", peaks[1].gtp_id, "около 90")]
    _send(demo, "Пики с ошибками.csv", [*header, *mistyped])


def _send_metering(demo: Demo) -> None:
    file = ContentFile(first_week(demo.open_period), "Макеты 80020.zip")
    uploads.upload_files([file], "", Hints(), user=demo.user("operator"))


def tables(demo: Demo) -> Rows:
    return metering_points()


def events(demo: Demo) -> Iterator[Event]:
    yield Event(demo.today, lambda: _undo_a_slip(demo))
    yield Event(demo.today, lambda: _load_next_years_factors(demo))
    yield Event(demo.today, lambda: _send_peaks(demo))
    yield Event(demo.today, lambda: _send_metering(demo))
