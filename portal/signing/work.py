from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from registries.crypto.certificates import current_chain
from registries.models import Document
from settlement.rules.messages import say
from settlement.runs.jobs.kinds import periodic
from settlement.runs.models import OPERATOR, Notice
from settlement.runs.notices import FEEDS_LOCK, notify
from settlement.storage.transactions import lock

_WARN_AHEAD = timedelta(days=31)
_WARN_EVERY = timedelta(days=7)
_ROUTE = "signing:certificates"


@periodic
def warn_of_expiry() -> None:
    """From a month ahead, and then weekly until the certificate is replaced."""
    chain = current_chain() if Document.objects.exists() else []
    now = timezone.now()
    if not chain or chain[0].valid_until > now + _WARN_AHEAD:
        return
    day = f"{timezone.localdate(chain[0].valid_until):%d.%m.%Y}"
    warning = say("The signing certificate is valid only until %(day)s. Nothing can be published after that.", day=day)
    with transaction.atomic():
        lock(FEEDS_LOCK)
        if not Notice.objects.filter(recipient=OPERATOR, route=_ROUTE, created_at__gt=now - _WARN_EVERY).exists():
            notify(OPERATOR, warning, _ROUTE)
