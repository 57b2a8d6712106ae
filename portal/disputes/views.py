from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.cells import names_for
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, facts_of
from portal.kit.filters import ChoiceFilter
from portal.kit.forms import NumberField, long_text
from portal.kit.listing import Listing, table_of
from portal.kit.navigation import default_period
from portal.kit.scopes import Parties
from portal.kit.ways_back import NoWayBack, WayBack
from settlement.rules.messages import Message, refuse_if
from settlement.runs import disputes
from settlement.runs.models import Dispute, Run, Stage
from settlement.runs.models.dispute import DisputeAttachment
from settlement.runs.selectors import published_run
from settlement.storage.text import translated

LINE_PAGE = "capacity:line"
_DECISIONS = (Dispute.State.UPHELD, Dispute.State.REJECTED)


def dispute_url(dispute: Dispute) -> str:
    return reverse("disputes:detail", args=[dispute.pk])


def disputes_of(viewer: Viewer) -> QuerySet[Dispute]:
    every = Dispute.objects.select_related("run").order_by("-id")
    return every if viewer.is_operator else every.filter(participant__in=viewer.recipients)


def _is_answer_late(dispute: Dispute) -> bool:
    is_past = dispute.answer_by is not None and dispute.answer_by < timezone.localdate()
    return is_past and dispute.state == Dispute.State.OPEN


def _several_link(run: Run) -> tuple[Any, str]:
    return _("Dispute several amounts"), reverse("disputes:several", args=[run.pk])


class DisputeFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Dispute.State.choices)


class Disputes(Listing[Dispute]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("participant", every_company=True)
    title = _("Disputes")
    empty = _("There are no disputes. A participant opens one from the explanation of an amount.")
    filters = DisputeFilters
    search = ("subject", "participant", "objection")
    columns = (
        Column("id", _("Number"), 0),
        Column("opened_at", _("Opened"), "moment"),
        Column("participant", _("Participant")),
        Column("period", _("Period"), read="run__period"),
        Column("subject", _("Subject"), link=dispute_url, wraps=True),
        Column("state", _("State"), labels=dict(Dispute.State.choices), badge=True),
        Column("claimed_rub", _("Amount claimed"), MONEY),
        Column("answer_by", _("Answer by"), "date"),
    )

    def rows(self) -> QuerySet[Dispute]:
        return disputes_of(self.viewer)

    def context(self) -> dict[str, Any]:
        latest = published_run(default_period(), Stage.FINAL) if self.viewer.is_participant else None
        return {"links": [_several_link(latest)] if latest else []}


class DisputedAmountSerializer(serializers.Serializer[Any]):
    subject_id = serializers.IntegerField()
    subject = serializers.CharField()
    amount_rub = Number()


class DisputeReplySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    from_operator = serializers.BooleanField()
    text = serializers.CharField()
    created_at = serializers.DateTimeField()


class DisputeAttachmentSerializer(serializers.Serializer[Any]):
    reply = serializers.IntegerField(source="reply_id", allow_null=True)
    file_name = serializers.CharField()
    size_bytes = serializers.IntegerField()
    download_url = serializers.HyperlinkedIdentityField("api:disputes:attachment")


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    claimed_rub = Number(allow_null=True)
    amounts = DisputedAmountSerializer(many=True, help_text="Empty for a dispute of one amount")
    replies = DisputeReplySerializer(many=True)
    attachments = DisputeAttachmentSerializer(many=True)

    class Meta:
        model = Dispute
        exclude = ("route", "opened_by", "answered_by")


class DisputeDetail(Detail[Dispute]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("participant")
    title = _("Dispute")
    template = "disputes/detail.html"
    serializer = DisputeSerializer

    def load(self) -> Dispute:
        attachments = Prefetch("attachments", DisputeAttachment.objects.defer("content").order_by("id"))
        return get_object_or_404(disputes_of(self.viewer).prefetch_related(attachments), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        dispute = self.object
        files = defaultdict(list)
        for attachment in dispute.attachments.all():
            files[attachment.reply_id].append(attachment)
        amounts = list(dispute.amounts.order_by("id"))
        columns = (
            Column("subject", _("Subject"), link=lambda amount: reverse(dispute.route, args=[amount.subject_id])),
            Column("amount_rub", _("Amount"), MONEY),
        )
        return {
            "subject_url": reverse(dispute.route, args=[dispute.subject_id]),
            "company": names_for(self.request).get(dispute.participant, dispute.participant),
            "is_answer_late": _is_answer_late(dispute),
            "amounts": table_of(columns, amounts),
            "first_files": files[None],
            "replies": [(reply, files[reply.pk]) for reply in dispute.replies.all()],
            "links": self._next_steps() if dispute.state == Dispute.State.OPEN else [],
            "back": reverse("disputes:list"),
        }

    def _next_steps(self) -> list[tuple[Any, str]]:
        steps = [(_("Write a reply"), "reply")]
        if self.viewer.is_operator:
            steps.append((_("Answer a dispute"), "answer"))
        else:
            steps.append((_("Withdraw the dispute"), "withdraw"))
        return [(label, reverse(f"disputes:{route}", args=[self.object.pk])) for label, route in steps]


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class AttachmentsField(forms.FileField):
    """Any number of files, as `Upload`s. One over the limit is read only far enough to be refused."""

    def __init__(self) -> None:
        super().__init__(label=_("Attachments"), required=False, max_length=255, widget=_ManyFilesInput)

    def clean(self, data: Any, initial: Any = None) -> list[disputes.Upload]:
        files = [forms.FileField.clean(self, file) for file in data or ()]
        return [disputes.Upload(file.name, file.read((disputes.LARGEST_ATTACHMENT_MB << 20) + 1)) for file in files]


class ObjectionForm(forms.Form):
    objection = long_text(_("What is wrong, and what should it be?"))
    claimed_rub = NumberField(
        label=_("Amount claimed, RUB"),
        help_text=_("By how much the bill is wrong, with VAT, if you know."),
        places=2,
        max_digits=15,
        min_value=Decimal("0.01"),
        required=False,
    )
    attachments = AttachmentsField()


def opened_with(data: dict[str, Any]) -> dict[str, Any]:
    """What an `ObjectionForm` gives to `open_dispute`."""
    return {name: data[name] for name in ObjectionForm.base_fields if name in data}


def version_facts(run: Run) -> Facts:
    """A correction published meanwhile may have settled the matter."""
    return {_("Version"): run.title, **facts_of(run, "state")}


def conversation_facts(dispute: Dispute) -> Facts:
    """Nobody answers without having read the other side's last word."""
    last = dispute.replies.order_by("id").last()
    return {_("The last message"): last.text if last else dispute.objection}


class OpenDispute(Action[str]):
    """An area derives from it for each kind of amount; `route` is that amount's page."""

    roles = PARTICIPANT
    explanation = _("The operator is told at once. The amount stays due until a correction is published.")
    submit = _("Send")
    done = _("Your dispute is with the operator.")
    form_class = ObjectionForm
    way_back = WayBack("disputes:withdraw")
    route: ClassVar[str]

    def subject(self) -> tuple[Run, str | None, str]:
        """The amount's run, the company that disputes it, and a short name for it."""
        raise NotImplementedError

    def amount_rub(self) -> Decimal:
        """What a claim is measured against. Nought sets no limit."""
        return Decimal(0)

    def is_still_billed(self) -> bool:
        """Whether it is owed even if a later version has replaced its run."""
        return False

    def load(self) -> str:
        self.run, self.party, name = self.subject()
        return name

    def obstacles(self) -> Iterable[Message]:
        yield from disputes.already_disputed(self.route, str(self.party), {self.kwargs["pk"]})
        if not self.is_still_billed():
            yield from disputes.unless_current(self.run)

    def facts(self) -> Facts:
        return version_facts(self.run)

    def perform(self, data: dict[str, Any]) -> Dispute:
        refuse_if(disputes.unless_believable(data.get("claimed_rub"), self.amount_rub()))
        place = {"subject": self.object, "route": self.route, "subject_id": self.kwargs["pk"]}
        return disputes.open_dispute(self.run, str(self.party), **place, **opened_with(data), user=self.viewer.user)

    def next_url(self, outcome: Dispute) -> str:
        return dispute_url(outcome)

    def context(self) -> dict[str, Any]:
        return {
            "back": reverse(self.route, args=[self.kwargs["pk"]]),
            "links": [_several_link(self.run)] if self.route == LINE_PAGE else [],
        }


class RunField(forms.ModelChoiceField[Run]):
    def label_from_instance(self, obj: Run) -> str:
        return translated(obj.title)


class AnswerForm(forms.Form):
    decision = forms.ChoiceField(
        label=_("Decision"), choices=[(state.value, state.label) for state in _DECISIONS], widget=forms.RadioSelect
    )
    answer = long_text(_("Answer"))
    corrected_run = RunField(Run.objects.none(), label=_("Corrected run"), required=False)


class AnswerDispute(Action[Dispute]):
    roles = OPERATOR
    title = _("Answer a dispute")
    submit = _("Send")
    done = _("The participant has been told.")
    form_class = AnswerForm
    way_back = NoWayBack(_("The dispute is closed, and the participant is told at once. It may open a new one."))

    def obstacles(self) -> Iterable[Message]:
        return disputes.unless_open(self.object)

    def facts(self) -> Facts:
        return {_("Amount claimed"): self.object.claimed_rub, **conversation_facts(self.object)}

    def load(self) -> Dispute:
        return get_object_or_404(disputes_of(self.viewer), pk=self.kwargs["pk"])

    def form(self, data: Any, files: Any) -> AnswerForm:
        form = AnswerForm(data)
        form.fields["corrected_run"].queryset = disputes.corrections_of(self.object)  # type: ignore[attr-defined]
        return form

    def perform(self, data: dict[str, Any]) -> Dispute:
        upheld = data.pop("decision") == Dispute.State.UPHELD
        return disputes.answer_dispute(self.object, upheld=upheld, **data, user=self.viewer.user)

    def next_url(self, outcome: Dispute) -> str:
        return dispute_url(outcome)
