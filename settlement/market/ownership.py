"""Whose a ГТП or a station is in a given month. `Gtp.participant` alone does not say: read it through here."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from django.db.models import Case, CharField, Expression, F, OuterRef, Q, Subquery, Value, When
from django.db.models.functions import Coalesce
from django.db.models.lookups import Exact

from settlement.market.models import BEGINNING, Gtp, Station, Transfer
from settlement.market.succession import Succession
from settlement.rules.period import Period

EARLIEST = Period.of(BEGINNING)


class Tenure(NamedTuple):
    """The months in which one company holds a ГТП or a station."""

    owner: str
    first: Period  # EARLIEST for the first owner
    last: Period | None  # None for the latest owner

    def covers(self, period: Period) -> bool:
        return self.first <= period and (self.last is None or period <= self.last)


def _tenures(owners_since: Iterable[tuple[Period, str]]) -> list[Tenure]:
    tenures: list[Tenure] = []
    for since, owner in owners_since:
        if tenures and tenures[-1].owner == owner:
            continue
        if tenures:
            tenures[-1] = tenures[-1]._replace(last=since - 1)
        tenures.append(Tenure(owner, since, None))
    return tenures


class Ownership:
    """The owners of every ГТП, or of those named, through time. It is read once, with three queries."""

    def __init__(self, gtps: Iterable[str] | None = None) -> None:
        records = Gtp.objects.all()
        transfers = Transfer.objects.order_by("since")
        if gtps is not None:
            codes = list(gtps)
            records = records.filter(code__in=codes)
            transfers = transfers.filter(gtp__in=codes)
        self.succession = Succession()
        self._named: dict[str, dict[Period, str]] = {}
        self._gtps_at: dict[str, list[str]] = defaultdict(list)
        for code, participant, station in records.values_list("code", "participant", "station"):
            self._named[code] = {EARLIEST: participant}
            if station:
                self._gtps_at[station].append(code)
        for code, since, participant in transfers.values_list("gtp", "since", "participant"):
            self._named[code][Period.of(since)] = participant
        self._merger_months = {merger.first_period for merger in self.succession.mergers}
        self._successors: dict[Period, dict[str, str]] = {}

    def _successor(self, code: str, period: Period) -> str:
        if period not in self._successors:
            self._successors[period] = self.succession.successors_on(period.first_day)
        return self._successors[period].get(code, code)

    def owner(self, gtp: str, period: Period) -> str:
        named = self._named[gtp]
        return self._successor(named[max(since for since in named if since <= period)], period)

    def owners(self, period: Period) -> dict[str, str]:
        return {gtp: self.owner(gtp, period) for gtp in self._named}

    def gtps_of(self, participant: str, period: Period) -> list[str]:
        return [gtp for gtp, owner in self.owners(period).items() if owner == participant]

    def tenures(self, gtp: str) -> list[Tenure]:
        """The ГТП's owners in order."""
        months = sorted(self._named[gtp].keys() | self._merger_months)
        return _tenures((month, self.owner(gtp, month)) for month in months)

    def held_by(self, participants: str | Iterable[str]) -> dict[str, list[Tenure]]:
        """By ГТП, when any of these companies held it or will."""
        codes = {participants} if isinstance(participants, str) else set(participants)
        # Only a ГТП that names one of them, or a company that merges, can ever be theirs.
        suspects = codes | {merger.participant for merger in self.succession.mergers}
        held = {
            gtp: [tenure for tenure in self.tenures(gtp) if tenure.owner in codes]
            for gtp, named in self._named.items()
            if not suspects.isdisjoint(named.values())
        }
        return {gtp: tenures for gtp, tenures in held.items() if tenures}

    @cached_property
    def _named_at_stations(self) -> dict[str, str]:
        return dict(Station.objects.values_list("code", "participant"))

    def station_tenures(self, station: str) -> list[Tenure]:
        """A station follows its ГТП. While they are split between companies, it stays with one that had it."""
        gtps = self._gtps_at.get(station, [])
        months = {EARLIEST, *self._merger_months, *(since for gtp in gtps for since in self._named[gtp])}
        owner = self._named_at_stations[station]
        owners_since = []
        for month in sorted(months):
            owner = self._successor(owner, month)
            holders = [self.owner(gtp, month) for gtp in gtps]
            if holders and owner not in holders:
                owner = holders[0]
            owners_since.append((month, owner))
        return _tenures(owners_since)

    def station_owner(self, station: str, period: Period) -> str:
        return next(tenure.owner for tenure in self.station_tenures(station) if tenure.covers(period))


def owner_of(gtp: str, period: Period) -> str:
    return Ownership([gtp]).owner(gtp, period)


def owners_in(period: Period) -> dict[str, str]:
    """Every ГТП's owner in the month."""
    return Ownership().owners(period)


def owner_in(period: Period, gtp: str = "gtp") -> Expression:
    """The owner's code as an expression: `Supply.objects.annotate(seller=owner_in(period))`.

    `gtp` is the path from the queried model to the ГТП, and is empty for `Gtp` itself.
    """
    transfers = Transfer.objects.filter(gtp=OuterRef(gtp or "pk"), since__lte=period.first_day).order_by("-since")
    column = F(f"{gtp}__participant" if gtp else "participant")
    named = Coalesce(Subquery(transfers.values("participant")[:1]), column, output_field=CharField())
    successors = Succession().successors_on(period.first_day)
    merged = [When(Exact(named, dissolved), then=Value(successor)) for dissolved, successor in successors.items()]
    return Case(*merged, default=named, output_field=CharField())


def held_when(participants: str | Iterable[str], *, gtp: str = "gtp", first: str = "period", last: str = "") -> Q:
    """Rows whose ГТП one of these companies held in the row's own month, or in any from its `first` to its `last`.

    The keywords name the queried model's fields: `Supply.objects.filter(held_when(code, first="starts", last="ends"))`.
    """
    by_months: dict[tuple[Period, Period | None], list[str]] = defaultdict(list)
    for code, tenures in Ownership().held_by(participants).items():
        for tenure in tenures:
            by_months[tenure.first, tenure.last].append(code)
    condition = Q(pk__in=[])
    for (since, until), codes in by_months.items():
        months = Q(**{f"{gtp}__in": codes, f"{last or first}__gte": since})
        if until:
            months &= Q(**{f"{first}__lte": until})
        condition |= months
    return condition
