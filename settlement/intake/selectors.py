from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from settlement.intake.fields import model_field
from settlement.intake.models import HourlyMonth, Load, Upload
from settlement.intake.schema import HourlyTable, Table
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.runs.models import Job


def loads() -> QuerySet[Load]:
    return Load.objects.select_related("user").prefetch_related("files")


def uploads() -> QuerySet[Upload]:
    return Upload.objects.select_related("user", "job", "load").prefetch_related("files")


def not_loaded() -> QuerySet[Upload]:
    return uploads().filter(load=None)


def awaiting_confirmation() -> QuerySet[Upload]:
    return Upload.objects.filter(confirmed=False, job__state=Job.State.DONE)


def stored_rows(table: Table | HourlyTable, period: Period) -> Iterator[Sequence[Any]]:
    """A month's rows, as a file would give them. A table that is not kept by month gives all of its rows."""
    if isinstance(table, HourlyTable):
        for month in HourlyMonth.objects.filter(table=table.name, period=period).order_by("owner").iterator(100):
            yield from _hours_of(table, month)
        return
    names = {column.name: model_field(table, column.name).attname for column in table.columns}
    records = table.model._base_manager.order_by(*(names[name] for name in table.key))
    if "period" in table.key:
        records = records.filter(**{names["period"]: period})
    yield from records.values_list(*names.values()).iterator()


def _hours_of(table: HourlyTable, month: HourlyMonth) -> Iterator[Sequence[Any]]:
    series = [month.values.get(column.name) or [None] * month.period.hours for column in table.columns]
    for place, values in enumerate(zip(*series, strict=True)):
        if any(values):
            day, hour = divmod(place, HOURS_A_DAY)
            for step in zip(*values, strict=True) if table.stepped_by else [values]:
                yield [month.owner, month.period.day(day + 1), hour, *(value and Decimal(value) for value in step)]
