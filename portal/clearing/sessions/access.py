"""Who may see a session."""

from django.http import Http404
from django.shortcuts import get_object_or_404

from portal.kit.access import Viewer
from settlement.clearing.models import Session, SessionAccount

State = Session.State


STATES = dict(State.choices)


def visible_session(viewer: Viewer, pk: int) -> tuple[Session, SessionAccount | None]:
    """A participant sees an executed session in which it had a part, and only that part."""
    session = get_object_or_404(Session, pk=pk)
    if not viewer.is_participant:
        return session, None
    if session.state not in Session.EVER_EXECUTED:
        raise Http404
    accounts = {account.participant: account for account in session.accounts.filter(participant__in=viewer.companies)}
    return session, accounts[str(viewer.party_among(*accounts))]
