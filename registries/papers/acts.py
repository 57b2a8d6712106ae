"""A reconciliation act's way between the parties (standard form Д 13, 5.13 and 5.14)."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from registries import issuing
from registries.forms import Form, workbook_and_pdf
from registries.models import Publication
from registries.papers.act_files import act_sheet
from registries.papers.companies import Companies
from registries.papers.models import SentAct, SentActReply
from registries.papers.reconciling import Reconciliation, reconciliations
from registries.papers.supplies import NOTHING
from settlement.bilateral.acts import record_reply
from settlement.clearing.services import check_parties
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.disputes import open_dispute, withdraw_dispute
from settlement.runs.models import Dispute, Run
from settlement.runs.notices import notify
from settlement.storage.transactions import lock

State = SentAct.State
PAGE = "papers:act"
ACT = Form("PART_RECONCILIATION_ACT", say("Reconciliation act"))
NOTHING_TO_RECONCILE = say("There is no balance and no movement in these days.")
OUTDATED = say("The ledger has changed for these days since the act was sent. It must be sent again.")
ACCEPTABLE = tuple(state for state in State if state != State.ACCEPTED)
WITHDRAWN = say("The sender has withdrawn this act.")


class SignedAct(NamedTuple):
    """Written and signed, but not yet seen by anybody."""

    figures: Reconciliation
    version: int
    documents: list[issuing.Prepared]


def _versions(act: Reconciliation) -> QuerySet[SentAct]:
    return SentAct.objects.filter(sender=act.party, counterparty=act.counterparty, since=act.since, until=act.until)


def _lock_acts_of(sender: str) -> None:
    lock(f"acts of {sender}")


def acts_to_send(sender: str, since: date, until: date, counterparty: str = "") -> list[Reconciliation]:
    """An act is sent again only if its figures have changed."""
    if since > until:
        raise Refusal(say("It cannot end before it begins.").at("until"))
    if until > timezone.localdate():
        raise Refusal(say("An act cannot cover days that have not come.").at("until"))
    check_parties(counterparty=counterparty or sender)
    sent = SentAct.objects.filter(sender=sender, since=since, until=until, current=True)
    if counterparty:
        sent = sent.filter(counterparty=counterparty)
    sent_figures = dict(sent.values_list("counterparty", "figures_sha256"))
    found = {act.counterparty: act for act in reconciliations(sender, since, until, counterparty)}
    for code in sent_figures.keys() - found.keys():  # a correction has left nothing, and the other party must hear
        found[code] = Reconciliation(sender, code, since, until, {}, NOTHING)
    if not found:
        raise Refusal(NOTHING_TO_RECONCILE)
    changed = [act for code, act in sorted(found.items()) if act.figures_sha256 != sent_figures.get(code)]
    if not changed:
        raise Refusal(say("The act for these days is already sent, and its figures have not changed."))
    return changed


def sign_act(act: Reconciliation, companies: Companies) -> SignedAct:
    version = _versions(act).count() + 1
    sheets = [act_sheet(act, companies, version)]
    documents = []
    for draft in workbook_and_pdf(ACT, act.party, Period.of(act.until), version, sheets, act.number):
        senders_copy = issuing.prepare(draft)
        other = replace(draft, recipient=act.counterparty)
        documents += [senders_copy, senders_copy | {"recipient": other.recipient, "file_name": other.file_name}]
    return SignedAct(act, version, documents)


@transaction.atomic
def send_acts(sender: str, signed: Sequence[SignedAct]) -> list[SentAct]:
    """Each replaces the earlier act for the same counterparty and days, which must then be looked at afresh."""
    _lock_acts_of(sender)
    sent = []
    for figures, version, documents in signed:
        if _versions(figures).count() >= version:
            continue  # another job sent it meanwhile
        _versions(figures).update(current=False)
        act = SentAct.objects.create(
            sender=sender,
            counterparty=figures.counterparty,
            since=figures.since,
            until=figures.until,
            publication=issuing.issue(f"reconciliation {figures.number}", version, documents),
            closing_rub=figures.total.closing_rub,
            figures_sha256=figures.figures_sha256,
        )
        notify(act.counterparty, say("The reconciliation act %(act)s awaits your acceptance.", act=act), PAGE, act.pk)
        sent.append(act)
    return sent


def _figures_now(act: SentAct) -> Reconciliation:
    nothing = Reconciliation(act.sender, act.counterparty, act.since, act.until, {}, NOTHING)
    return next(iter(reconciliations(act.sender, act.since, act.until, act.counterparty)), nothing)


def is_outdated(act: SentAct) -> bool:
    return _figures_now(act).figures_sha256 != act.figures_sha256


def unchanged_figures(act: SentAct) -> Reconciliation:
    figures = _figures_now(act)
    if figures.figures_sha256 != act.figures_sha256:
        raise Refusal(OUTDATED)
    return figures


def obstacles_to_step(act: SentAct, allowed: Collection[str]) -> Iterator[Message]:
    if act.state == State.WITHDRAWN:
        yield WITHDRAWN
    elif not act.current:
        yield say("A corrected version has replaced this act.")
    elif act.state not in allowed:
        yield say("The act is no longer at this step, or has not reached it.")


def _reply(act: SentAct, allowed: Collection[str], state: str, user: Any, text: str = "") -> None:
    _lock_acts_of(act.sender)
    act.refresh_from_db()
    refuse_if(obstacles_to_step(act, allowed))
    record_reply(act, allowed, state, user, text)


@transaction.atomic
def accept(act: SentAct, *, user: Any) -> None:
    """The counterparty may also come round after a refusal."""
    _reply(act, ACCEPTABLE, State.ACCEPTED, user)
    unchanged_figures(act)
    notify(act.sender, say("The reconciliation act %(act)s is accepted.", act=act), PAGE, act.pk)


@transaction.atomic
def refuse(act: SentAct, *, reason: str, user: Any) -> None:
    """A second refusal, after the sender's answer to this version or an earlier one, is a dispute (5.14)."""
    versions = SentAct.objects.filter(publication__series=act.publication.series)
    is_second = SentActReply.objects.filter(act__in=versions, state=State.ANSWERED).exists()
    _reply(act, SentAct.WITH_THE_COUNTERPARTY, State.DISPUTED if is_second else State.REFUSED, user, reason)
    if is_second:
        act.dispute = open_dispute(
            _run_behind(act),
            act.sender if act.counterparty == CFR else act.counterparty,  # only participants have disputes
            subject=str(act),
            route=PAGE,
            subject_id=act.pk,
            objection=reason,
            user=user,
        )
        act.save(update_fields=["dispute"])
        news = say("The reconciliation act %(act)s is refused again. It is now a dispute.", act=act)
    else:
        news = say("The reconciliation act %(act)s is refused. Please answer.", act=act)
    notify(act.sender, news, PAGE, act.pk)


def _run_behind(act: SentAct) -> Run:
    """A dispute is filed under a run: the latest one of the days that the act covers."""
    published = Run.objects.filter(state=Run.State.PUBLISHED).order_by("-period", "-id")
    return published.filter(period__lte=Period.of(act.until)).first() or published.earliest("period")


@transaction.atomic
def answer_refusal(act: SentAct, *, answer: str, user: Any) -> None:
    _reply(act, [State.REFUSED], State.ANSWERED, user, answer)
    news = say("Your refusal of the reconciliation act %(act)s is answered.", act=act)
    notify(act.counterparty, news, PAGE, act.pk)


@transaction.atomic
def withdraw(act: SentAct, *, reason: str, user: Any) -> None:
    """Its files stay, as no longer current, and its dispute ends. The same days can then be sent again."""
    _reply(act, State.values, State.WITHDRAWN, user, reason)
    act.current = False
    act.save(update_fields=["current"])
    Publication.objects.filter(pk=act.publication_id).update(current=False)
    if act.dispute and act.dispute.state == Dispute.State.OPEN:
        withdraw_dispute(act.dispute, reason=reason, user=user)
    news = say("The reconciliation act %(act)s is withdrawn by its sender: %(reason)s", act=act, reason=reason)
    notify(act.counterparty, news, PAGE, act.pk)
