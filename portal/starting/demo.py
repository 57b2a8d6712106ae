"""What the demo's operator answered on the first day."""

from collections.abc import Iterator

from portal.demo.stage import Demo, Event
from settlement.capacity.models import Supply
from settlement.market.models import MarketProfile


def _answer(demo: Demo) -> None:
    mechanisms = sorted(set(Supply.objects.values_list("mechanism", flat=True)))
    has = {"has_bilateral": True, "has_energy": True, "has_clearing": True}
    MarketProfile.objects.create(first_month=demo.periods[0], mechanisms=mechanisms, is_running=True, **has)


def events(demo: Demo) -> Iterator[Event]:
    yield Event((demo.periods[0] - 1).first_day, lambda: _answer(demo))
