from collections.abc import Sequence
from typing import Any

from django.db import transaction

from settlement.editions.models import ApprovedEdition, ProposedEdition
from settlement.editions.selectors import awaiting_approval
from settlement.rules.messages import Refusal, say
from settlement.rules.trace import Edition
from settlement.runs.changing import changing_inputs
from settlement.runs.models import OPERATOR
from settlement.runs.notices import notify
from settlement.storage.transactions import lock


def receive(proposals: Sequence[ProposedEdition]) -> None:
    """A load from the shell is its own approval. Any other waits for a second operator."""
    awaiting = {each.pk for each in awaiting_approval()}
    for proposal in (each for each in proposals if each.pk in awaiting):
        if proposal.author_id is None:
            _put_in_force(proposal, approver=None)
        else:
            notice = say("An edition of %(rule)s from %(since)s awaits approval.", **_facts(proposal))
            notify([OPERATOR], notice, "rules:proposal", proposal.pk)


def approve(proposal: ProposedEdition, seen: Edition, *, user: Any) -> ApprovedEdition:
    """`seen` is the edition whose effect the approver looked at."""
    with changing_inputs(user=user, reason=proposal.basis) as change:
        proposal = _still_awaiting(proposal)
        if proposal.edition != seen:
            raise Refusal(say("The edition was changed meanwhile. Look at its effect again."))
        if user.pk == proposal.author_id:
            raise Refusal(say("An edition is approved by a second operator, not by the one who proposed it."))
        approved = _put_in_force(proposal, approver=user)
        change.reaches(proposal.since, "rule_editions")
        notice = say("The edition of %(rule)s from %(since)s is approved.", **_facts(proposal))
        notify([OPERATOR], notice, "rules:rule", proposal.rule)
        return approved


@transaction.atomic
def reject(proposal: ProposedEdition, reason: str) -> None:
    """What was approved before for that month stays in force."""
    proposal = _still_awaiting(proposal)
    notice = say("The edition of %(rule)s from %(since)s is rejected: %(reason)s", **_facts(proposal), reason=reason)
    proposal.delete()
    notify([OPERATOR], notice, "rules:rule", proposal.rule)


def _still_awaiting(proposal: ProposedEdition) -> ProposedEdition:
    lock("load")  # a load may be replacing it
    for each in awaiting_approval():
        if each.pk == proposal.pk:
            return each
    raise Refusal(say("This edition does not await approval."))


def _put_in_force(proposal: ProposedEdition, approver: Any) -> ApprovedEdition:
    terms = {name: getattr(proposal, name) for name in ("rule", "since", "formula", "basis", "mark")}
    return ApprovedEdition.objects.create(**terms, proposed_by_id=proposal.author_id, approved_by=approver)


def _facts(proposal: ProposedEdition) -> dict[str, object]:
    return {"rule": proposal.rule, "since": proposal.since}
