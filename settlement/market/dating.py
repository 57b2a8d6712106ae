"""A changed owner or MW in `gtps`, `stations` or `supplies` leaves published months alone.

The column takes the new value, as loaded. A row of `transfers` or `ratings` dated `BEGINNING` keeps the old one for
the past, and another dates the new one. These are the tables' `on_change` hooks, for loads and the admin alike.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from typing import Any

from settlement.intake.schema import Change
from settlement.market.models import BEGINNING, Gtp, Rating, Station, Transfer
from settlement.market.ownership import Ownership
from settlement.market.published import first_unpublished_month, named_codes, published_months, reach_notes
from settlement.market.ratings import is_further_term, other_terms
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period


class _DatedColumn:
    """One subject's rows in `transfers` or `ratings`. What is written here carries the source of `cause`."""

    def __init__(self, model: Any, column: str, cause: Any, **subject: str) -> None:
        self.model = model
        self.column = column
        self.cause = cause
        self.subject = subject
        self.rows = model.objects.filter(**subject).order_by("since")
        self.beginning = BEGINNING
        self.end = date.max

    def keep_to_term(self, supply: Any) -> None:
        """Each term of a supply has its own rows."""
        if is_further_term(supply):
            self.beginning = supply.starts.first_day
        if following := other_terms(supply).filter(starts__gt=supply.starts).first():
            self.end = following.starts.first_day
        self.rows = self.rows.filter(since__gte=self.beginning, since__lt=self.end)

    def _day_of(self, month: Period | None) -> date:
        return max(month.first_day, self.beginning) if month else self.beginning

    def values(self) -> dict[date, Any]:
        return dict(self.rows.values_list("since", self.column))

    def write(self, since: date, value: Any) -> None:
        row = self.rows.filter(since=since).first() or self.model(**self.subject, since=since)
        setattr(row, self.column, value)
        row.load_id = self.cause.load_id
        row.source = self.cause.source
        row.save()

    def keep_past(self, old: Any) -> None:
        if self.beginning not in self.values():
            self.write(self.beginning, old)

    def set_from(self, month: Period | None, new: Any, *, in_column: Any) -> None:
        """With no month, from the beginning."""
        since = self._day_of(month)
        earlier = [in_column, *(value for day, value in self.values().items() if day < since)]
        if earlier[-1] != new:
            self.write(since, new)
        elif needless := self.rows.filter(since=since).first():
            needless.delete()

    def forget_needless_past(self, in_column: Any) -> None:
        """A change that is put back leaves no rows behind."""
        if self.values() == {self.beginning: in_column}:
            self.rows.get().delete()

    def later_notes(self, month: Period | None, name: str, table: str) -> Iterator[Message]:
        if later := self.rows.filter(since__gt=self._day_of(month)).first():
            yield say(
                "%(name)s: the row of %(table)s from %(month)s still holds after that.",
                name=name,
                table=table,
                month=later.period,
            )


def _transfers_of(gtp: Gtp, cause: Gtp | Station) -> _DatedColumn:
    return _DatedColumn(Transfer, "participant_id", cause, gtp_id=gtp.code)


def _date_owner(gtp: Gtp, cause: Gtp | Station, month: Period | None) -> Iterator[Message]:
    """Give the ГТП to the owner that its own row, or its station's, now names."""
    new = cause.participant_id
    transfers = _transfers_of(gtp, cause)
    latest = Ownership([gtp.code]).tenures(gtp.code)[-1]
    if latest.owner == new and latest.first.first_day != BEGINNING:
        # The file has caught up with a transfer or a merger that already has its date.
        yield say("%(gtp)s already goes to %(owner)s from %(month)s.", gtp=gtp.code, owner=new, month=latest.first)
        return
    transfers.set_from(month, new, in_column=gtp.participant_id)
    if month:
        yield say(
            "%(gtp)s belongs to %(owner)s from %(month)s, the first month with nothing published. "
            "To change an earlier month, load the table transfers.",
            gtp=gtp.code,
            owner=new,
            month=month,
        )
    yield from transfers.later_notes(month, gtp.code, "transfers")


def _date_mw(change: Change, month: Period | None, gtp: str, mechanism: str = "") -> Iterator[Message]:
    assert change.before is not None
    new = change.record.installed_mw
    name = f"{gtp} {mechanism}".strip()
    ratings = _DatedColumn(Rating, "installed_mw", change.record, gtp_id=gtp, mechanism=mechanism)
    if mechanism:
        ratings.keep_to_term(change.record)
    ratings.keep_past(change.before["installed_mw"])
    if month and month.first_day >= ratings.end:
        yield say("%(name)s: this term is published to its end. To change its MW, load the table ratings.", name=name)
        return
    if month and month.first_day <= ratings.beginning:
        month = None
    since, latest = max(ratings.values().items())
    if latest == new and since != ratings.beginning:
        yield say(
            "%(name)s is already rated %(mw)s MW from %(month)s.", name=name, mw=plain(new), month=Period.of(since)
        )
        return
    ratings.set_from(month, new, in_column=new)
    ratings.forget_needless_past(new)
    if month:
        yield say(
            "%(name)s is rated %(mw)s MW from %(month)s, the first month with nothing published. "
            "To change an earlier month, load the table ratings.",
            name=name,
            mw=plain(new),
            month=month,
        )
    yield from ratings.later_notes(month, name, "ratings")


def _is_rerated(change: Change) -> bool:
    """MW that were unknown, or become so, have no figure to date."""
    return (change.before or {}).get("installed_mw") is not None and change.record.installed_mw is not None


def _reached(
    record: Any,
    before: Mapping[str, Any] | None,
    months: Sequence[Period],
    is_active: Callable[[Any, Period], bool],
    bounds: set[str],
) -> list[Period]:
    """The months that a change alters: if only `bounds` changed, those that the record gained or lost."""
    if before is None:
        return [month for month in months if is_active(record, month)]
    earlier = copy(record)
    for name, value in before.items():
        setattr(earlier, name, value)
    if before.keys() <= bounds:
        return [month for month in months if is_active(record, month) != is_active(earlier, month)]
    return [month for month in months if is_active(record, month) or is_active(earlier, month)]


def _undated(change: Change, *dated: str) -> dict[str, Any] | None:
    """The old values of the changed columns that hold for all time."""
    if change.before is None:
        return None
    columns = {*dated, "installed_mw"} if _is_rerated(change) else set(dated)
    return {name: value for name, value in change.before.items() if name not in columns}


def _would_trade_in_the_past(change: Change) -> bool:
    """A new ГТП with no start; or the same row loaded again, which would clear the start that it was given."""
    if change.record.trades_from is not None:
        return False
    return change.before is None or change.before.get("trades_from") is not None


def date_gtp_changes(changes: Sequence[Change]) -> Iterator[Message]:
    months = published_months()
    month = first_unpublished_month()
    started: dict[date, list[str]] = {}
    reached = []
    for change in changes:
        gtp = change.record
        before = change.before or {}
        if "participant_id" in before:
            transfers = _transfers_of(gtp, gtp)
            transfers.keep_past(before["participant_id"])
            yield from _date_owner(gtp, gtp, month)
            transfers.forget_needless_past(gtp.participant_id)
        if _is_rerated(change):
            yield from _date_mw(change, month, gtp.code)
        if month and _would_trade_in_the_past(change):
            gtp.trades_from = before.get("trades_from") or month.first_day
            gtp.save()
            started.setdefault(gtp.trades_from, []).append(gtp.code)
        undated = _undated(change, "participant_id")
        reached.append((gtp.code, _reached(gtp, undated, months, Gtp.trades_in, {"trades_from", "trades_until"})))
    for day, codes in started.items():
        yield say(
            "%(codes)s: trading counts from %(day)s, so that no published month changes. "
            "To start earlier, give trades_from in the table gtps.",
            codes=named_codes(codes),
            day=day,
        )
    yield from reach_notes(reached)


def date_station_changes(changes: Sequence[Change]) -> Iterator[Message]:
    """A station follows its ГТП, so a new owner gets all of them."""
    months = published_months()
    month = first_unpublished_month()
    reached = []
    for station, before in changes:
        if before is None:
            continue
        gtps = list(station.gtps.all())
        if "participant_id" in before:
            ownership = Ownership(gtp.code for gtp in gtps)
            for gtp in gtps:
                if ownership.tenures(gtp.code)[-1].owner != station.participant_id:
                    yield from _date_owner(gtp, station, month)
        if before.keys() & {"type", "zone"}:
            reached.append((station.code, [each for each in months if any(gtp.trades_in(each) for gtp in gtps)]))
    yield from reach_notes(reached)


def _hand_over_first_ratings(term: Any) -> None:
    """A term put before the first makes that a further one, which keeps its MW by a row at its own start."""
    following = other_terms(term).filter(starts__gt=term.starts).first()
    if following is None or is_further_term(term):
        return
    ratings = _DatedColumn(Rating, "installed_mw", term, gtp_id=term.gtp_id, mechanism=term.mechanism)
    start = following.starts.first_day
    if begun := ratings.rows.filter(since__lte=start).last():
        ratings.write(start, begun.installed_mw)
        ratings.rows.filter(since=BEGINNING).delete()


def date_supply_changes(changes: Sequence[Change]) -> Iterator[Message]:
    months = published_months()
    month = first_unpublished_month()
    reached = []
    for change in changes:
        supply = change.record
        if _is_rerated(change):
            yield from _date_mw(change, month, supply.gtp_id, supply.mechanism)
        elif change.before is None:
            _hand_over_first_ratings(supply)
        # A moved start renumbers every month, so only the end is a mere bound.
        reached.append((str(supply), _reached(supply, _undated(change), months, type(supply).covers, {"ends"})))
    yield from reach_notes(reached)


def warn_of_dated_rows(changes: Sequence[Change]) -> Iterator[Message]:
    """For `transfers` and `ratings`, which may change the past: a row holds until its subject's next one."""
    months = published_months()
    reached = []
    for row, before in changes if months else ():
        later = type(row).objects.filter(gtp=row.gtp_id, since__gt=row.since)
        if isinstance(row, Rating):
            later = later.filter(mechanism=row.mechanism)
        since = min(row.since, (before or {}).get("since", row.since))
        until = min(later.values_list("since", flat=True), default=date.max)
        reached.append((row.gtp_id, [month for month in months if since <= month.first_day < until]))
    yield from reach_notes(reached)
