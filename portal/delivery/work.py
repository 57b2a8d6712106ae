"""The jobs that turn notices and publications into mail, and send it."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.dispatch import receiver

from portal.delivery import queueing, sending
from registries.delivery.models import Delivery
from registries.issuing import documents_issued
from registries.models import Publication
from settlement.runs.jobs.kinds import JobKind, periodic
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Notice
from settlement.runs.notices import notices_made


def _log(work: Work, deliveries: Iterable[Delivery]) -> None:
    rows = list(deliveries)
    with work.committing():
        Delivery.objects.bulk_create(rows, batch_size=500)
        work.result["messages"] = len(rows)
    send_what_is_due()


def _address_notices(work: Work) -> None:
    _log(work, queueing.deliveries_of_notices(work.arguments["notices"]))


def _address_documents(work: Work) -> None:
    _log(work, queueing.deliveries_of_publication(work.arguments["publication"]))


def _send(work: Work) -> None:
    sending.send_due()
    with work.committing():
        pass
    send_what_is_due()  # only now is the job's key free


@periodic
def send_what_is_due() -> None:
    if sending.due().exists():
        queueing.start_sending()


@receiver(notices_made)
def _on_notices(notices: Sequence[Notice], **kwargs: Any) -> None:
    if notices and queueing.mail_is_on():
        enqueue(ADDRESS_NOTICES, {"notices": [notice.pk for notice in notices]})


@receiver(documents_issued)
def _on_documents(publication: Publication, **kwargs: Any) -> None:
    if queueing.mail_is_on():
        enqueue(ADDRESS_DOCUMENTS, {"publication": publication.pk})


ADDRESS_NOTICES = JobKind("delivery.address_notices", (_address_notices,))
ADDRESS_DOCUMENTS = JobKind("delivery.address_documents", (_address_documents,))
SEND = JobKind(queueing.SEND, (_send,))
