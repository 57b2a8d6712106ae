"""How far each user has read. It is that user's own: a colleague's visit changes nothing."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from django.db.models import Q, QuerySet

from settlement.runs.models.notice import Notice, ReadingMark
from settlement.storage.transactions import Busy, without_waiting


def marks_of(user: Any, feeds: Collection[str]) -> dict[str, int]:
    """The last id read in each feed that the user has ever opened."""
    return dict(ReadingMark.objects.filter(user=user, feed__in=feeds).values_list("feed", "last_id"))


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


def is_unread(user: Any, recipients: Collection[str]) -> Q:
    marks = marks_of(user, [notices_feed(recipient) for recipient in recipients])
    newer = [Q(recipient=recipient, id__gt=marks.get(notices_feed(recipient), 0)) for recipient in recipients]
    return Q(Q(id__lt=0), *newer, _connector=Q.OR)


def unread_notices(user: Any, recipients: Collection[str]) -> QuerySet[Notice]:
    return Notice.objects.filter(is_unread(user, recipients))


def read_notices(user: Any, recipients: Collection[str], *, through: int) -> None:
    mark_read(user, {notices_feed(recipient): through for recipient in recipients})
