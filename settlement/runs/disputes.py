from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from settlement.rules.messages import Refusal, say
from settlement.runs.models import OPERATOR, Dispute, Run
from settlement.runs.notices import notify
from settlement.storage.transactions import lock


@transaction.atomic
def open_dispute(
    run: Run, participant: str, *, subject: str, route: str, subject_id: int, objection: str, user: Any
) -> Dispute:
    lock(f"disputes of {participant}")
    place = {"participant": participant, "route": route, "subject_id": subject_id}
    if Dispute.objects.filter(**place, state=Dispute.State.OPEN).exists():
        raise Refusal(say("This amount is already disputed, and the operator has yet to answer."))
    dispute = Dispute.objects.create(run=run, **place, subject=subject, objection=objection, opened_by=user)
    notice = say("%(participant)s disputes %(subject)s.", participant=participant, subject=subject)
    notify(OPERATOR, notice, "disputes:detail", dispute.pk)
    return dispute


@transaction.atomic
def answer_dispute(dispute: Dispute, *, upheld: bool, answer: str, corrected_run: Run | None, user: Any) -> Dispute:
    dispute = Dispute.objects.select_for_update().get(pk=dispute.pk)
    if dispute.state != Dispute.State.OPEN:
        raise Refusal(say("This dispute is already answered."))
    if corrected_run and not corrections_of(dispute).filter(pk=corrected_run.pk).exists():
        raise Refusal(say("Choose a later published version of the disputed run.").at("corrected_run"))
    dispute.state = Dispute.State.UPHELD if upheld else Dispute.State.REJECTED
    dispute.answer, dispute.corrected_run = answer, corrected_run
    dispute.answered_by, dispute.answered_at = user, timezone.now()
    dispute.save()
    notice = say("The operator has answered your dispute of %(subject)s.", subject=dispute.subject)
    notify(dispute.participant, notice, "disputes:detail", dispute.pk)
    return dispute


def corrections_of(dispute: Dispute) -> QuerySet[Run]:
    run = dispute.run
    return Run.objects.filter(period=run.period, stage=run.stage, version__gt=run.version, state__in=Run.EVER_PUBLISHED)
