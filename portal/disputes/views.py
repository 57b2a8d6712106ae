from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail
from portal.kit.filters import ChoiceFilter
from portal.kit.forms import long_text
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from settlement.runs import disputes
from settlement.runs.models import Dispute, Run
from settlement.storage.text import translated


def dispute_url(dispute: Dispute) -> str:
    return reverse("disputes:detail", args=[dispute.pk])


def disputes_of(viewer: Viewer) -> QuerySet[Dispute]:
    every = Dispute.objects.select_related("run").order_by("-id")
    return every if viewer.is_operator else every.filter(participant__in=viewer.recipients)


class DisputeFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Dispute.State.choices)


class Disputes(Listing):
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
    )

    def rows(self) -> QuerySet[Dispute]:
        return disputes_of(self.viewer)


class DisputeSerializer(serializers.ModelSerializer[Dispute]):
    class Meta:
        model = Dispute
        exclude = ("route", "opened_by", "answered_by")


class DisputeDetail(Detail):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("participant")
    title = _("Dispute")
    template = "disputes/detail.html"
    serializer = DisputeSerializer

    def load(self) -> Dispute:
        return get_object_or_404(disputes_of(self.viewer), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {
            "subject_url": reverse(self.object.route, args=[self.object.subject_id]),
            "back": reverse("disputes:list"),
        }


class ObjectionForm(forms.Form):
    objection = long_text(_("What is wrong, and what should it be?"))


class OpenDispute(Action):
    """An area derives from it for each kind of amount; `route` is that amount's page."""

    roles = PARTICIPANT
    explanation = _("The operator is told at once. The amount stays due until a correction is published.")
    submit = _("Send")
    done = _("Your dispute is with the operator.")
    form_class = ObjectionForm
    route: ClassVar[str]

    def subject(self) -> tuple[Run, str | None, str]:
        """The amount's run, the company that disputes it, and a short name for it."""
        raise NotImplementedError

    def load(self) -> str:
        self.run, self.party, name = self.subject()
        return name

    def perform(self, data: dict[str, Any]) -> Dispute:
        place = {"subject": self.object, "route": self.route, "subject_id": self.kwargs["pk"]}
        return disputes.open_dispute(self.run, str(self.party), **place, **data, user=self.viewer.user)

    def next_url(self, outcome: Dispute) -> str:
        return dispute_url(outcome)


class RunField(forms.ModelChoiceField[Run]):
    def label_from_instance(self, obj: Run) -> str:
        return translated(obj.title)


class AnswerForm(forms.Form):
    decision = forms.ChoiceField(label=_("Decision"), choices=Dispute.State.choices[1:], widget=forms.RadioSelect)
    answer = long_text(_("Answer"))
    corrected_run = RunField(Run.objects.none(), label=_("Corrected run"), required=False)


class AnswerDispute(Action):
    roles = OPERATOR
    title = _("Answer a dispute")
    submit = _("Send")
    done = _("The participant has been told.")
    form_class = AnswerForm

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
