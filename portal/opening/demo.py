"""A debt and an overpayment from the old system, and a later correction that waits for a second user."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from django.utils import timezone

from portal.demo.stage import Demo, Event
from settlement.intake.files import InputFile
from settlement.opening import services
from settlement.opening.dating import Opening
from settlement.opening.models import MoveIn
from settlement.runs.jobs.embedded import run_to_end

_HEADER = "Период;Рынок;Вид;Договор;Должник;Кредитор;Срок оплаты;Начислено, руб.;Оплачено, руб."


def _send(demo: Demo, name: str, *rows: str) -> MoveIn:
    """Each row lacks its period and its due date."""
    month = demo.periods[0] - 2
    lines = [f"{month};{row.format(due=(month + 1).day(21))}" for row in rows]
    file = InputFile.from_text(name, "\n".join([_HEADER, *lines]))
    record = services.send([file], Opening(demo.periods[0], timezone.localdate()), user=demo.user("cfr"))
    assert record.job
    run_to_end(record.job)
    return record


def _move_in(demo: Demo) -> None:
    record = _send(
        demo,
        "Входящие остатки.csv",
        "КОМ;Доплата;ДЕМО-СТ-17;FAKELSBT;ZARYAGEN;{due};2 900 000,00;500 000,00",
        "КОМ;Пени;ДЕМО-СТ-17;FAKELSBT;ZARYAGEN;{due};48 213,33;0",
        "ДПМ;Доплата;ДЕМО-СТ-42;LUCHSBYT;TAIGAGEN;{due};1 800 000,00;1 885 607,88",
    )
    job = services.approve(record, user=demo.user("cfr2")).job
    assert job
    run_to_end(job)


def events(demo: Demo) -> Iterator[Event]:
    yield Event(demo.today - timedelta(days=1), partial(_move_in, demo))
    correction = "КОМ;Доплата;ДЕМО-СТ-18;FAKELSBT;ZARYAGEN;{due};12 400,00;0"
    yield Event(demo.today, partial(_send, demo, "Корректировка прежней системы.csv", correction))
