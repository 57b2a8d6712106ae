"""Reconciliation acts: one party sends, the other accepts or refuses, and the sender answers a refusal."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.clearing.common import PartyField
from portal.kit import formats
from portal.kit.access import CFR, OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.dates import FieldBounds
from portal.kit.downloads import send_chunks
from portal.kit.endpoints import Action, Detail, Download
from portal.kit.facts import Facts, no_facts
from portal.kit.filters import AwaitingFilter, ChoiceFilter
from portal.kit.forms import DateField, long_text
from portal.kit.listing import Listing
from portal.kit.navigation import default_period
from portal.kit.routes import Tile
from portal.kit.scopes import OWN, Among, Parties
from portal.kit.ways_back import NoWayBack, WayBack
from registries.papers import acts
from registries.papers.act_files import act_xml, has_details_for_act_xml
from registries.papers.companies import Companies
from registries.papers.models import SentAct
from registries.papers.work import start_sending_acts
from settlement.market.believable import MARKET_BEGAN
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.period import FIRST_YEAR
from settlement.runs.models import Job

State = SentAct.State


def _act_url(act: SentAct) -> str:
    return reverse("papers:act", args=[act.pk])


def _visible_to(viewer: Viewer) -> QuerySet[SentAct]:
    """The operator sees all of them, since it settles disputes. ЦФР sees those that are sent to it."""
    if viewer.is_operator:
        return SentAct.objects.all()
    return SentAct.objects.filter(Q(sender__in=viewer.recipients) | Q(counterparty__in=viewer.recipients))


def _sent_to(viewer: Viewer) -> QuerySet[SentAct]:
    return SentAct.objects.filter(counterparty__in=viewer.recipients)


def _awaiting(viewer: Viewer) -> QuerySet[SentAct]:
    to_accept = Q(counterparty=viewer.recipient, state__in=SentAct.WITH_THE_COUNTERPARTY)
    to_answer = Q(sender=viewer.recipient, state=State.REFUSED)
    return SentAct.objects.filter(to_accept | to_answer, current=True)


def tiles(viewer: Viewer) -> list[Tile]:
    count, url = _awaiting(viewer).count(), reverse("papers:acts", query={"awaiting": "true"})
    return [Tile(_("Reconciliation acts awaiting you"), str(count), url, urgent=True)] if count else []


class SentActFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)
    awaiting = AwaitingFilter(_awaiting)


class SentActs(Listing[SentAct]):
    """The current version of each act that was sent by or to the company, and those that were withdrawn."""

    roles = PARTICIPANT + CFR + OPERATOR
    scope = Among(_visible_to)
    title = _("Reconciliation acts")
    empty = _("No reconciliation act has been sent yet.")
    filters = SentActFilters
    search = ("sender", "counterparty")
    columns = (
        Column("id", _("Number"), 0, link=_act_url),
        Column("sender", _("Sender"), link=_act_url),
        Column("counterparty", _("Counterparty")),
        Column("since", _("First day"), "date"),
        Column("until", _("Through"), "date"),
        Column("closing_rub", _("Balance in the sender's favour"), MONEY),
        Column("state", _("State"), labels=dict(State.choices), badge=True),
    )

    def rows(self) -> QuerySet[SentAct]:
        current = SentAct.objects.filter(Q(current=True) | Q(state=State.WITHDRAWN))
        party = self.viewer.party
        return current if party is None else current.filter(Q(sender=party) | Q(counterparty=party))

    def context(self) -> dict[str, Any]:
        return {"links": [(_("Send an act"), reverse("papers:send_act"))] if self.viewer.is_participant else []}


class SentActReplySerializer(serializers.Serializer[Any]):
    state = serializers.CharField()
    text = serializers.CharField(allow_blank=True)
    at = serializers.DateTimeField()


class SentActSerializer(serializers.ModelSerializer[SentAct]):
    closing_rub = Number(help_text="Above zero, the sender is owed")
    version = serializers.IntegerField(source="publication.version")
    outdated = serializers.SerializerMethodField(help_text="The ledger has changed for these days since it was sent")
    documents = serializers.SerializerMethodField(help_text="The signed workbook and PDF, among the documents")
    replies = SentActReplySerializer(many=True)

    class Meta:
        model = SentAct
        exclude = ("publication", "figures_sha256")

    def get_outdated(self, act: SentAct) -> bool:
        return acts.is_outdated(act)

    def get_documents(self, act: SentAct) -> list[int]:
        return [document.pk for document in _own_copies(act, self.context["viewer"])]


def _own_copies(act: SentAct, viewer: Viewer) -> QuerySet[Any]:
    recipient = act.counterparty if act.counterparty in viewer.recipients else act.sender
    return act.publication.documents.filter(recipient=recipient).defer("signature").order_by("file_name")


class SentActDetail(Detail[SentAct]):
    roles = PARTICIPANT + CFR + OPERATOR
    scope = Among(_visible_to)
    title = _("Reconciliation act")
    template = "papers/act.html"
    serializer = SentActSerializer

    def load(self) -> SentAct:
        return get_object_or_404(SentAct.objects.select_related("publication", "dispute"), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        act: SentAct = self.object
        companies = Companies()
        own = self.viewer.recipients
        is_sender = act.current and act.sender in own
        outdated = act.current and acts.is_outdated(act)
        again = {"company": act.sender, "counterparty": act.counterparty, "since": act.since, "until": act.until}
        return {
            "act": act,
            "sender": companies[act.sender],
            "counterparty": companies[act.counterparty],
            "creditor": companies[act.sender if act.closing_rub > 0 else act.counterparty],
            "debt_rub": abs(act.closing_rub),
            "documents": _own_copies(act, self.viewer),
            "outdated": outdated,
            "has_xml": is_sender and not outdated,
            "resend_url": reverse("papers:send_act", query=again) if is_sender and outdated else None,
            "sees_dispute": act.dispute and (self.viewer.is_operator or act.dispute.participant in own),
            "back": reverse("papers:acts"),
        }


class SentActXml(Download):
    """The act in the tax service's format, for the sender's own ЭДО operator."""

    roles = PARTICIPANT
    scope = Parties("sender", of="act")
    title = _("Reconciliation act as XML")

    @cached_property
    def act(self) -> SentAct:
        return get_object_or_404(SentAct, pk=self.kwargs["pk"])

    def file(self) -> HttpResponseBase:
        if self.act.state == State.WITHDRAWN:
            raise Refusal(acts.WITHDRAWN)
        figures = acts.unchanged_figures(self.act)
        companies = Companies()
        if not figures.contracts:
            raise Refusal(acts.NOTHING_TO_RECONCILE)
        if not has_details_for_act_xml(figures, companies):
            raise Refusal(*companies.problems())
        name, content = act_xml(figures, companies)
        return send_chunks([content], name)


class SendActForm(forms.Form):
    counterparty = PartyField(label=_("Counterparty"), required=False)
    since = DateField(label=_("First day"))
    until = DateField(label=_("Through"))


class SendAct(Action):
    """Queues a job that signs the act and gives it to both parties. With no counterparty, one act goes to each."""

    roles = PARTICIPANT
    scope = OWN
    title = _("Send an act")
    explanation = _(
        "The portal signs the act, and the counterparty is asked to accept it. With no counterparty, each gets its own."
    )
    submit = _("Send")
    form_class = SendActForm
    facts = no_facts
    way_back = WayBack("papers:withdraw_act")

    def bounds(self) -> FieldBounds:
        """An act may begin before any dealings did, as one for a whole year does."""
        today, month = timezone.localdate(), default_period()
        why = say("An act cannot cover days that have not come.")
        return {
            "since": Bounds(date(FIRST_YEAR + 1, 1, 1), today, min(month.first_day, today), why_not_later=why),
            "until": Bounds(MARKET_BEGAN.first_day, today, min(month.last_day, today), why_not_later=why),
        }

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        return SendActForm(data, initial=self.request.GET.dict())

    def perform(self, data: dict[str, Any]) -> Job:
        return start_sending_acts(
            self.viewer.company, data["since"], data["until"], data["counterparty"].upper(), user=self.viewer.user
        )

    def next_url(self, outcome: Any) -> str:
        return reverse("papers:acts")

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _Step(Action[SentAct]):
    roles: ClassVar[Collection[str]] = PARTICIPANT + CFR
    open_in: ClassVar[Collection[str]]  # the states in which the step can be taken

    def facts(self) -> Facts:
        act = self.object
        last = act.replies.last()
        reply: Facts = {_("Last reply"): last.text} if last and last.text else {}
        return {
            _("Reconciliation act"): f"{act}, {_('version')} {act.publication.version}",
            _("Balance in the sender's favour"): formats.roubles(act.closing_rub),
            _("State"): act.get_state_display(),
            **reply,
        }

    def obstacles(self) -> Iterator[Message]:
        return acts.obstacles_to_step(self.object, self.open_in)

    def load(self) -> SentAct:
        return get_object_or_404(SentAct, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return _act_url(self.object)

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class AcceptSentAct(_Step):
    scope = Among(_sent_to)
    title = submit = _("Accept the act")
    explanation = _("You agree with the act's movements and balance.")
    done = _("The act is accepted.")
    open_in = acts.ACCEPTABLE
    way_back = NoWayBack(_("An acceptance is your word to the other party. Only the sender can withdraw the act."))

    def obstacles(self) -> Iterator[Message]:
        yield from super().obstacles()
        if self.object.current and acts.is_outdated(self.object):
            yield acts.OUTDATED

    def perform(self, data: dict[str, Any]) -> None:
        acts.accept(self.object, user=self.viewer.user)


class _RefusalForm(forms.Form):
    reason = long_text(_("Reason"))


class RefuseSentAct(_Step):
    scope = Among(_sent_to)
    title = submit = _("Refuse the act")
    explanation = _("The sender answers a first refusal; a second one becomes a dispute. Debts stay due.")
    open_in = SentAct.WITH_THE_COUNTERPARTY
    way_back = WayBack("papers:accept_act", _("You can still accept the act afterwards."))
    done = _("The other party has been told.")
    form_class = _RefusalForm

    def perform(self, data: dict[str, Any]) -> None:
        acts.refuse(self.object, **data, user=self.viewer.user)


class _AnswerForm(forms.Form):
    answer = long_text(_("Answer"))


class AnswerSentActRefusal(_Step):
    roles = PARTICIPANT
    scope = Parties("sender")
    title = submit = _("Answer the refusal")
    explanation = _("The act goes back to the counterparty with your answer.")
    open_in = (State.REFUSED,)
    way_back = WayBack("papers:withdraw_act")
    done = _("The other party has been told.")
    form_class = _AnswerForm

    def perform(self, data: dict[str, Any]) -> None:
        acts.answer_refusal(self.object, **data, user=self.viewer.user)


class WithdrawSentAct(_Step):
    roles = PARTICIPANT
    scope = Parties("sender")
    title = submit = _("Withdraw the act")
    explanation = _("The counterparty is told why, and any dispute of the act ends. You can send these days again.")
    open_in = State.values
    way_back = WayBack("papers:send_act")
    done = _("The other party has been told.")
    form_class = _RefusalForm

    def perform(self, data: dict[str, Any]) -> None:
        acts.withdraw(self.object, **data, user=self.viewer.user)
