"""How far each user has read. It is that user's own: a colleague's visit changes nothing."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from django.db.models import Count, Q, QuerySet

from settlement.runs.models.notice import Notice, ReadingMark
from settlement.storage.prepared import prepared
from settlement.storage.transactions import Busy, without_waiting

_LastRead = tuple[tuple[str, int], ...]  # each recipient, and the last of its notices that was read


@prepared
def _marks(user_id: int, feeds: tuple[str, ...]) -> QuerySet[Any, Any]:
    return ReadingMark.objects.filter(user=user_id, feed__in=feeds).values_list("feed", "last_id")


def marks_of(user: Any, feeds: Collection[str]) -> dict[str, int]:
    """The last id read in each feed that the user has ever opened."""
    return dict(_marks(user.pk, tuple(feeds)))


def mark_read(user: Any, last_ids: Mapping[str, int]) -> None:
    """A mark only moves forward, so an old tab cannot make anything unread again."""
    known = marks_of(user, last_ids)
    moved = [
        ReadingMark(user=user, feed=feed, last_id=last_id)
        for feed, last_id in last_ids.items()
        if last_id > known.get(feed, -1)
    ]
    ReadingMark.objects.bulk_create(
        moved, update_conflicts=True, unique_fields=["user", "feed"], update_fields=["last_id"]
    )


@contextmanager
def in_passing() -> Iterator[None]:
    """For a page that moves a mark as it is shown: it never waits for a busy database, and the next visit makes up."""
    with suppress(Busy), without_waiting():
        yield


def notices_feed(recipient: str) -> str:
    return f"notices {recipient}"


def _last_read(user: Any, recipients: Collection[str]) -> _LastRead:
    marks = marks_of(user, [notices_feed(recipient) for recipient in recipients])
    return tuple((recipient, marks.get(notices_feed(recipient), 0)) for recipient in recipients)


def _is_after(last_read: _LastRead) -> Q:
    newer = [Q(recipient=recipient, id__gt=last_id) for recipient, last_id in last_read]
    return Q(Q(id__lt=0), *newer, _connector=Q.OR)


def is_unread(user: Any, recipients: Collection[str]) -> Q:
    return _is_after(_last_read(user, recipients))


@prepared
def _counts_after(last_read: _LastRead) -> QuerySet[Any, Any]:
    return Notice.objects.filter(_is_after(last_read)).order_by().values_list("recipient").annotate(Count("id"))


def unread_count(user: Any, recipients: Collection[str]) -> int:
    return sum(count for _, count in _counts_after(_last_read(user, recipients)))


def read_notices(user: Any, recipients: Collection[str], *, through: int) -> None:
    mark_read(user, {notices_feed(recipient): through for recipient in recipients})
