from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from settlement.rules.messages import Message, Refusal, refuse_if, say, say_roubles
from settlement.runs.models import OPERATOR, Dispute, Run
from settlement.runs.models.dispute import DisputedAmount, DisputeReply
from settlement.runs.notices import notify
from settlement.storage.prepared import prepared
from settlement.storage.transactions import lock

LARGEST_ATTACHMENT_MB = 10
MOST_ATTACHMENTS = 20
_MOST_NAMED = 10
_MOST_TIMES_CLAIMED = 2  # assumed: a claim above this many times its amounts is taken for a slip of the hand
ATTACHMENT_TYPES = ("pdf", "jpg", "jpeg", "png", "tif", "tiff", "xlsx", "xls", "csv", "xml", "docx", "txt", "zip")
# Gives the date to answer by, from the day of opening. The calendar and the parameters lie above this layer.
ANSWER_TERMS: list[Callable[[date], date]] = []


class Upload(NamedTuple):
    name: str
    content: bytes


@transaction.atomic
def open_dispute(
    run: Run,
    participant: str,
    *,
    subject: str,
    route: str,
    subject_id: int,
    objection: str,
    user: Any,
    claimed_rub: Decimal | None = None,
    amounts: Sequence[DisputedAmount] = (),
    attachments: Sequence[Upload] = (),
) -> Dispute:
    """A dispute of several amounts lists them all in `amounts`, and names the first as its subject."""
    lock(f"disputes of {participant}")
    refuse_if(already_disputed(route, participant, {subject_id, *(amount.subject_id for amount in amounts)}))
    dispute = Dispute.objects.create(
        run=run,
        participant=participant,
        route=route,
        subject_id=subject_id,
        subject=subject,
        objection=objection,
        opened_by=user,
        claimed_rub=claimed_rub,
        answer_by=next((term(timezone.localdate()) for term in ANSWER_TERMS), None),
    )
    for amount in amounts:
        amount.dispute = dispute
    DisputedAmount.objects.bulk_create(amounts, batch_size=500)
    _attach(dispute, None, attachments)
    notice = say("%(participant)s disputes %(subject)s.", participant=participant, subject=subject)
    notify(OPERATOR, notice, "disputes:detail", dispute.pk)
    return dispute


@prepared
def _disputed(route: str, participant: str | None) -> QuerySet[Any, Any]:
    whose = Q() if participant is None else Q(participant=participant)
    disputes = Dispute.objects.filter(whose, route=route, state=Dispute.State.OPEN)
    return disputes.values_list("subject_id", "amounts__subject_id")


def disputed_ids(route: str, participant: str | None) -> set[int]:
    """The amounts of one kind that the participant has under dispute; with `None`, that anybody has."""
    return {other or first for first, other in _disputed(route, participant)}


def already_disputed(route: str, participant: str, subject_ids: set[int]) -> Iterator[Message]:
    """It names each of the first few."""
    unanswered = Dispute.objects.filter(participant=participant, route=route, state=Dispute.State.OPEN)
    single = unanswered.filter(amounts=None).values_list("subject_id", "subject", "id")
    several = DisputedAmount.objects.filter(dispute__in=unanswered).values_list("subject_id", "subject", "dispute")
    again = sorted(each for each in (*single, *several) if each[0] in subject_ids)
    for _id, subject, number in again[:_MOST_NAMED]:
        yield say(
            "%(subject)s is already disputed, in dispute № %(number)s, and the operator has yet to answer.",
            subject=subject,
            number=str(number),
        )
    if len(again) > _MOST_NAMED:
        yield say("More of the chosen lines are already disputed: %(count)s.", count=len(again) - _MOST_NAMED)


def unless_current(run: Run) -> Iterator[Message]:
    if run.state == Run.State.SUPERSEDED:
        yield say(
            "A correction has replaced this version. If the amount is still wrong, dispute it in the current one."
        )


def unless_believable(claimed_rub: Decimal | None, billed_rub: Decimal) -> Iterator[Message]:
    """An amount of nought gives no scale, so any claim on it is taken."""
    if claimed_rub and billed_rub and claimed_rub > _MOST_TIMES_CLAIMED * abs(billed_rub):
        yield say(
            "This is more than twice the disputed amount, %(amount)s RUB. Check the figure. "
            "If it is right, leave this field empty and give it in the text.",
            amount=say_roubles(abs(billed_rub)),
        ).at("claimed_rub")


def _faults_of(upload: Upload) -> Iterator[Message]:
    if PurePosixPath(upload.name).suffix.lower().removeprefix(".") not in ATTACHMENT_TYPES:
        yield say(
            "%(file)s: attach one of these types: %(types)s.", file=upload.name, types=", ".join(ATTACHMENT_TYPES)
        )
    if len(upload.content) > LARGEST_ATTACHMENT_MB << 20:
        yield say("%(file)s: the limit is %(limit)s MB for a file.", file=upload.name, limit=LARGEST_ATTACHMENT_MB)


def _attach(dispute: Dispute, reply: DisputeReply | None, uploads: Sequence[Upload]) -> None:
    refuse_if(fault.at("attachments") for upload in uploads for fault in _faults_of(upload))
    if dispute.attachments.count() + len(uploads) > MOST_ATTACHMENTS:
        raise Refusal(say("A dispute has %(limit)s attachments at the most.", limit=MOST_ATTACHMENTS).at("attachments"))
    for name, content in uploads:
        dispute.attachments.create(reply=reply, file_name=name, size_bytes=len(content), content=content)


def unless_open(dispute: Dispute) -> Iterator[Message]:
    if dispute.state == Dispute.State.WITHDRAWN:
        yield say("The dispute is withdrawn.")
    elif dispute.state != Dispute.State.OPEN:
        yield say("This dispute is already answered.")


def _reread_open(dispute: Dispute) -> Dispute:
    dispute = Dispute.objects.select_for_update().get(pk=dispute.pk)
    refuse_if(unless_open(dispute))
    return dispute


@transaction.atomic
def reply(
    dispute: Dispute, *, text: str, from_operator: bool, user: Any, attachments: Sequence[Upload] = ()
) -> DisputeReply:
    dispute = _reread_open(dispute)
    sent = dispute.replies.create(text=text, from_operator=from_operator, author=user)
    _attach(dispute, sent, attachments)
    notice = say("There is a new reply in the dispute of %(subject)s.", subject=dispute.subject)
    notify(dispute.participant if from_operator else OPERATOR, notice, "disputes:detail", dispute.pk)
    return sent


@transaction.atomic
def withdraw_dispute(dispute: Dispute, *, reason: str, user: Any) -> Dispute:
    dispute = _reread_open(dispute)
    if reason:
        dispute.replies.create(text=reason, from_operator=False, author=user)
    dispute.state = Dispute.State.WITHDRAWN
    dispute.withdrawn_at = timezone.now()
    dispute.save()
    notice = say(
        "%(participant)s has withdrawn its dispute of %(subject)s.",
        participant=dispute.participant,
        subject=dispute.subject,
    )
    notify(OPERATOR, notice, "disputes:detail", dispute.pk)
    return dispute


@transaction.atomic
def answer_dispute(dispute: Dispute, *, upheld: bool, answer: str, corrected_run: Run | None, user: Any) -> Dispute:
    dispute = _reread_open(dispute)
    if corrected_run and not corrections_of(dispute).filter(pk=corrected_run.pk).exists():
        raise Refusal(say("Choose a later published version of the disputed run.").at("corrected_run"))
    dispute.state = Dispute.State.UPHELD if upheld else Dispute.State.REJECTED
    dispute.answer = answer
    dispute.corrected_run = corrected_run
    dispute.answered_by = user
    dispute.answered_at = timezone.now()
    dispute.save()
    notice = say("The operator has answered your dispute of %(subject)s.", subject=dispute.subject)
    notify(dispute.participant, notice, "disputes:detail", dispute.pk)
    return dispute


def corrections_of(dispute: Dispute) -> QuerySet[Run]:
    run = dispute.run
    return Run.objects.filter(period=run.period, stage=run.stage, version__gt=run.version, state__in=Run.EVER_PUBLISHED)
