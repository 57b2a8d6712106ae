"""The act's way between the parties (standard form Д 13, section 5)."""

import hashlib
from collections.abc import Collection, Iterator
from typing import Any

from django.db import transaction

from settlement.bilateral import selectors
from settlement.bilateral.models import Act, ActReply
from settlement.bilateral.totals import LegTotals, delivering
from settlement.rules.messages import Message, refuse_if, say
from settlement.runs.disputes import open_dispute, withdraw_dispute
from settlement.runs.models import Dispute, Run, Stage
from settlement.runs.notices import notify
from settlement.storage.text import russian

State = Act.State
PAGE = "bilateral:act"


def _figures_sha256(contract: LegTotals) -> str:
    rows = [
        f"{leg.seller} {leg.buyer} {leg.station} {leg.kwh} {leg.price} {leg.net_rub} {leg.vat_rub}"
        for leg in contract.legs
    ]
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()


def issue_acts(run: Run, **_signal: Any) -> None:
    """On publication. An act whose figures have changed is replaced, and the buyer must look at it afresh."""
    if run.stage != Stage.FINAL:
        return
    contracts = {(each.first.contract, _figures_sha256(each)): each for each in delivering(selectors.legs_of([run]))}
    for act in Act.objects.filter(period=run.period, current=True):
        unchanged = contracts.pop((act.contract, act.figures_sha256), None)
        Act.objects.filter(pk=act.pk).update(**({"run": run} if unchanged else {"current": False}))
    for (number, sha256), contract in contracts.items():
        act = Act.objects.create(
            run=run,
            period=run.period,
            contract=number,
            seller=contract.first.seller,
            buyer=contract.first.buyer,
            kwh=contract.kwh,
            gross_rub=contract.gross_rub,
            figures_sha256=sha256,
        )
        notify(act.buyer, say("The act %(act)s awaits your acceptance.", act=act), PAGE, act.pk)


def obstacles_to_reply(act: Any, allowed: Collection[str]) -> Iterator[Message]:
    if not act.current:
        yield say("A corrected version has replaced this act.")
    elif act.state not in allowed:
        yield say("The act is no longer at this step, or has not reached it.")


def record_reply(act: Any, allowed: Collection[str], state: str, user: Any, text: str) -> None:
    """Move a monthly act or a reconciliation act to `state`. The caller has locked it and read it afresh."""
    refuse_if(obstacles_to_reply(act, allowed))
    act.state = state
    act.save(update_fields=["state"])
    act.replies.create(state=state, text=text, user=user)
    if state == State.ACCEPTED and act.dispute and act.dispute.state == Dispute.State.OPEN:
        withdraw_dispute(act.dispute, reason=russian(say("The act is accepted.")), user=user)


def _reply(act: Act, allowed: Collection[str], state: str, user: Any, text: str = "") -> None:
    act.refresh_from_db(from_queryset=Act.objects.select_for_update())
    record_reply(act, allowed, state, user, text)


@transaction.atomic
def accept(act: Act, *, user: Any) -> None:
    """The buyer may also come round after a refusal."""
    _reply(act, set(State) - {State.ACCEPTED}, State.ACCEPTED, user)
    notify(act.seller, say("The buyer has accepted the act %(act)s.", act=act), PAGE, act.pk)


def was_answered(act: Act) -> bool:
    """Whether the seller has answered a refusal of this month's act, or of one that a correction replaced."""
    return ActReply.objects.filter(act__contract=act.contract, act__period=act.period, state=State.ANSWERED).exists()


@transaction.atomic
def refuse(act: Act, *, reason: str, user: Any) -> None:
    """A second refusal, after the seller's answer, is a dispute (standard form, 5.14)."""
    second = was_answered(act)
    _reply(act, Act.WITH_THE_BUYER, State.DISPUTED if second else State.REFUSED, user, reason)
    if second:
        subject: dict[str, Any] = {"subject": str(act), "route": PAGE, "subject_id": act.pk}
        act.dispute = open_dispute(act.run, act.buyer, **subject, objection=reason, user=user)
        act.save(update_fields=["dispute"])
        news = say("The buyer has refused the act %(act)s again. It is now a dispute.", act=act)
    else:
        news = say("The buyer has refused the act %(act)s. Please answer.", act=act)
    notify(act.seller, news, PAGE, act.pk)


@transaction.atomic
def answer_refusal(act: Act, *, answer: str, user: Any) -> None:
    _reply(act, [State.REFUSED], State.ANSWERED, user, answer)
    notify(act.buyer, say("The seller has answered your refusal of the act %(act)s.", act=act), PAGE, act.pk)


def faults_of_acts() -> Iterator[Message]:
    for act in Act.objects.select_related("run"):
        legs = delivering(selectors.legs_of([act.run]).filter(contract=act.contract))
        if [(_figures_sha256(each), each.kwh, each.gross_rub) for each in legs] != [
            (act.figures_sha256, act.kwh, act.gross_rub)
        ]:
            yield say("The act %(act)s differs from its run's legs.", act=act)
