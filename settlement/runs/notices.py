from collections.abc import Iterable

from django.db import transaction
from django.dispatch import Signal

from settlement.rules.messages import Message
from settlement.runs.models import Notice
from settlement.runs.models.notice import ToldFact
from settlement.storage.bulk import batched
from settlement.storage.transactions import lock

# Held from a feed's new row to its commit, so that a reader never sees a later id before an earlier one.
FEEDS_LOCK = "feeds"

# Sent with `notices` inside the transaction that made them.
notices_made = Signal()


@transaction.atomic
def notify(recipients: str | Iterable[str], message: Message, route: str = "", *route_arguments: object) -> None:
    """Tell participants (by code), `OPERATOR`, `CFR` or `COUNCIL`. `route` names the page that has more."""
    codes = [recipients] if isinstance(recipients, str) else sorted(set(recipients))
    arguments = [str(argument) for argument in route_arguments]
    send(
        Notice(recipient=code, stored_message=message.as_json(), route=route, route_arguments=arguments)
        for code in codes
    )


@transaction.atomic
def send(notices: Iterable[Notice]) -> None:
    """For notices that differ by recipient."""
    lock(FEEDS_LOCK)
    notices_made.send(Notice, notices=Notice.objects.bulk_create(notices))


@transaction.atomic
def not_yet_told(keys: Iterable[str]) -> set[str]:
    """Those of the facts that are news. They now count as told, so send their notices in the same transaction."""
    lock(FEEDS_LOCK)
    news = set(keys)
    for batch in batched(sorted(news)):
        news -= set(ToldFact.objects.filter(key__in=batch).values_list("key", flat=True))
    ToldFact.objects.bulk_create((ToldFact(key=key) for key in sorted(news)), batch_size=500)
    return news
