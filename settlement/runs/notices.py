from collections.abc import Iterable

from django.db import transaction
from django.dispatch import Signal

from settlement.rules.messages import Message
from settlement.runs.models import Notice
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
    lock(FEEDS_LOCK)
    notices = Notice.objects.bulk_create(
        Notice(recipient=code, stored_message=message.as_json(), route=route, route_arguments=arguments)
        for code in codes
    )
    notices_made.send(Notice, notices=notices)
