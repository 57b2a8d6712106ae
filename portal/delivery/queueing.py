"""Who gets which mail. Whatever causes mail only queues a job, which writes the log's rows later."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from portal.identity.models import Membership, User
from portal.kit.access import RECIPIENT_OF_ROLE
from registries.delivery.models import Delivery, EncryptionCertificate
from registries.models import Document
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.jobs.kinds import KINDS
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import CFR, Notice

SEND = "delivery.send"
SITE_FORMS = "FRSCPCOM_"  # the exchange rules deliver price reports by the site, not by e-mail


def why_mail_is_off() -> Message | None:
    """A demo is known by its database, so it stays silent under any command and any environment."""
    if User.objects.filter(is_demo=True).exists():
        return say("The demo sends no e-mail. Notices and documents are on the pages and in the API.")
    if not settings.EMAIL_HOST:
        return say(
            "No mail server is set, so no e-mail is sent. Notices and documents are on the pages and in the API."
        )
    return None


def mail_is_on() -> bool:
    return bool(settings.EMAIL_HOST) and why_mail_is_off() is None


def start_sending() -> None:
    enqueue(KINDS[SEND], {}, key=SEND)


def readers_of(recipients: Collection[str]) -> dict[str, list[User]]:
    """Each recipient's users who can be written to."""
    readers = defaultdict(list)
    reachable = User.objects.filter(is_active=True).exclude(email="").order_by("id")
    for membership in Membership.objects.filter(company__in=recipients, user__in=reachable).select_related("user"):
        readers[membership.company_id].append(membership.user)
    for user in reachable.filter(role__in=[role for role, code in RECIPIENT_OF_ROLE.items() if code in recipients]):
        readers[RECIPIENT_OF_ROLE[user.role]].append(user)
    return readers


def _to(users: Sequence[User], recipient: str, kind: str, **content: Any) -> Iterator[Delivery]:
    """Users who share a mailbox get one message."""
    for user in {user.email.lower(): user for user in users}.values():
        yield Delivery(kind=kind, recipient=recipient, user=user, address=user.email, **content)


def deliveries_of_notices(notice_ids: Sequence[int]) -> Iterator[Delivery]:
    notices = Notice.objects.filter(pk__in=notice_ids).order_by("id")
    readers = readers_of({notice.recipient for notice in notices})
    for notice in notices:
        yield from _to(readers[notice.recipient], notice.recipient, Delivery.Kind.NOTICE, notice=notice)


def _goes_by_mail(document: Document) -> bool:
    if document.recipient == CFR:
        return document.extension == "xml"
    return not document.form.startswith(SITE_FORMS)


def _parcels(documents: Sequence[Document]) -> list[dict[str, list[int]]]:
    """Fill messages up to the limit. A file that fits none is a link."""
    limit = room = settings.OREM_ATTACHMENT_BYTES
    parcels: list[dict[str, list[int]]] = [{"attached": [], "linked": []}]
    for document in documents:
        if document.size_bytes > limit or not _goes_by_mail(document):
            parcels[0]["linked"].append(document.pk)
            continue
        if document.size_bytes > room:
            parcels.append({"attached": [], "linked": []})
            room = limit
        parcels[-1]["attached"].append(document.pk)
        room -= document.size_bytes
    return parcels


def deliveries_of_publication(publication_id: int) -> Iterator[Delivery]:
    takers = {CFR, *EncryptionCertificate.objects.values_list("company", flat=True)}
    documents = defaultdict(list)
    issued = Document.objects.filter(publication=publication_id, recipient__in=takers)
    for document in issued.defer("signature").order_by("id"):
        documents[document.recipient].append(document)
    for recipient, users in readers_of(list(documents)).items():
        kind = Delivery.Kind.SIGNED if recipient == CFR else Delivery.Kind.ENCRYPTED
        for parcel in _parcels(documents[recipient]):
            yield from _to(users, recipient, kind, **parcel)


@transaction.atomic
def queue_password_link(user: User, company: str = "") -> None:
    Delivery.objects.create(kind=Delivery.Kind.PASSWORD, recipient=company, user=user, address=user.email)
    start_sending()


@transaction.atomic
def retry(delivery_ids: Collection[int] | None = None) -> int:
    """Send these now, or every message that failed or waits. Each gets a full set of attempts again."""
    if problem := why_mail_is_off():
        raise Refusal(problem)
    unsent = Delivery.objects.filter(state__in=[Delivery.State.FAILED, Delivery.State.QUEUED])
    chosen = unsent if delivery_ids is None else unsent.filter(pk__in=delivery_ids)
    count = chosen.update(state=Delivery.State.QUEUED, attempts=0, due_at=timezone.now())
    if not count:
        raise Refusal(say("There is nothing unsent here."))
    start_sending()
    return count
