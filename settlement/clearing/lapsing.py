"""A waiting decision ends when there is nothing left to decide."""

from django.utils import timezone

from settlement.clearing.models import Decision, Session
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import say
from settlement.runs.notices import notify
from settlement.storage.text import russian


def end_decisions_about(session: Session) -> None:
    """For a session that has just been cancelled or reversed."""
    cause = say("Session %(session)s is cancelled or reversed.", session=session)
    for decision in session.decisions.filter(state=Decision.State.PROPOSED).order_by("id"):
        decision.state = Decision.State.REJECTED
        decision.objection = russian(cause)
        decision.decided_at = timezone.now()
        decision.save()
        message = say("Decision %(number)s has lapsed. %(cause)s", number=decision.pk, cause=cause)
        notify(CFR, message, "clearing:decision", decision.pk)
