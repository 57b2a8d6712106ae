"""The seller has an encryption certificate, whose key nobody keeps. The demo sends no mail, so its log is empty."""

from collections.abc import Iterator
from datetime import timedelta

from portal.demo.stage import Demo, Event
from registries.crypto.keys import self_signed
from registries.delivery.certificates import set_certificate


def events(demo: Demo) -> Iterator[Event]:
    def upload() -> None:
        set_certificate("ZARYAGEN", self_signed("ZARYAGEN (demo)", timedelta(days=730)).certificate)

    yield Event(demo.periods[0].first_day, upload)
