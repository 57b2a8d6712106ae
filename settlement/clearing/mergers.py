"""Keeping a merger in the register once a session has moved the successor's money under it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q

from settlement.clearing.models import Entry, Session
from settlement.market.succession import Succession
from settlement.rules.messages import Message, refuse_if, say


def keep_mergers_that_were_paid_under(**_signal: Any) -> None:
    """Called after every change of the market's data, in its transaction, so a refusal undoes the change."""
    refuse_if(_sessions_left_without_their_mergers())


def _sessions_left_without_their_mergers() -> Iterator[Message]:
    binding = Session.objects.filter(state__in=Session.BINDING).order_by("id")
    assumed = [row for row in binding.values_list("id", "day", "stored_conditions__successors") if row[2]]
    if not assumed:
        return
    succession = Succession()
    for session_id, day, successors in assumed:
        for code, successor in successors.items():
            if succession.on(code, day) == succession.on(successor, day):
                continue
            session = Session.objects.get(pk=session_id)
            if _may_have_moved_debts_of(session, code):
                yield say(
                    "Session %(session)s settled the debts of %(code)s as those of %(successor)s. "
                    "Reverse or cancel the session first.",
                    session=session,
                    code=code,
                    successor=successor,
                )


def _may_have_moved_debts_of(session: Session, code: str) -> bool:
    if session.state == Session.State.RECORDED:
        return True
    of_party = Q(obligation__debtor=code) | Q(obligation__creditor=code)
    return Entry.objects.filter(of_party, operation=session.operation_id or 0).exists()
