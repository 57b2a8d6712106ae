"""A modernised unit is sold, and a buyer merges into a new company. Both count from the demo's open month."""

from collections.abc import Iterator
from functools import partial

from portal.demo.stage import Demo, Event, Rows
from settlement.register.consequences import record
from settlement.register.events import LifeEvent, Merging, Transferring

SOLD_UNIT = "GVOLNA01"
NEW_OWNER = "PRIBOYGN"
DISSOLVED = "RELSTRAN"
SUCCESSOR = "STRELKAT"


def tables(demo: Demo) -> Rows:
    return {
        "participants": [
            {"code": NEW_OWNER, "name": "АО «Демо-генерация Прибой»"},
            {"code": SUCCESSOR, "name": "АО «Демо-транспорт Стрелка»"},
        ]
    }


def _record(demo: Demo, event: LifeEvent) -> None:
    record(event, user=demo.user("operator"))


def events(demo: Demo) -> Iterator[Event]:
    month = demo.open_period
    yield Event((month - 1).day(25), partial(_record, demo, Transferring(SOLD_UNIT, NEW_OWNER, month)))
    yield Event(month.first_day, partial(_record, demo, Merging(DISSOLVED, SUCCESSOR, month.first_day)))
