"""What an application's pickers offer: the stations and ГТП of the non-price zones in which the company trades."""

from django.utils import timezone

from settlement.bilateral import selectors
from settlement.market.models import PRICE_ZONES, Gtp, Station
from settlement.market.selectors import participant_names
from settlement.rules.period import Period

Choices = list[tuple[str, str]]


def station_choices(codes: list[str]) -> Choices:
    names = dict(Station.objects.filter(code__in=codes).values_list("code", "name"))
    return [(code, f"{names[code]} ({code})" if code in names else code) for code in sorted(codes)]


class Offers:
    """Owners are next month's, the first for which a new contract can still be filed."""

    def __init__(self, company: str) -> None:
        month = Period.of(timezone.localdate()) + 1
        register = selectors.register_for(month, month)
        zones = {gtp.zone for gtp in register.gtps.values() if gtp.owner == company}.difference(PRICE_ZONES)
        self._company = company
        self._names = participant_names()
        self._sources = {code: source for code, source in register.sources.items() if source.zone in zones}
        self._buying = {
            code: gtp for code, gtp in register.gtps.items() if gtp.zone in zones and gtp.kind in Gtp.BUYING_KINDS
        }

    def sellers(self) -> Choices:
        codes = sorted({source.owner for source in self._sources.values()})
        return [(code, f"{self._names[code]} ({code})") for code in codes]

    def stations(self) -> Choices:
        return station_choices(list(self._sources))

    def buyer_gtps(self, *kinds: str) -> Choices:
        return [
            (code, f"{self._names[gtp.owner]}: {code}")
            for code, gtp in sorted(self._buying.items())
            if gtp.kind in (kinds or Gtp.BUYING_KINDS)
        ]

    def own_side(self) -> dict[str, str | None]:
        """The form's initial values."""
        if any(source.owner == self._company for source in self._sources.values()):
            return {"seller": self._company}
        return {"buyer_gtp": next((code for code, gtp in self._buying.items() if gtp.owner == self._company), None)}
