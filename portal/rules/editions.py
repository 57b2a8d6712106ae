"""Proposed and approved editions of formulas, and a second operator's decision."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from portal.kit.access import COUNCIL, OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, Shown
from portal.kit.forms import long_text, refusal_of
from portal.kit.listing import Listing
from portal.kit.ways_back import WayBack
from portal.rules.effects import EffectSerializer, effect_context, month_field
from portal.rules.handbook import WordedRule
from portal.rules.proposing import EditionForm, ProposeEdition, TryEdition, facts_of_proposal  # noqa: F401 (released here)
from portal.rules.trials import likeliest_month, months_to_try, try_edition
from settlement.editions import services
from settlement.editions.models import ApprovedEdition, ProposedEdition
from settlement.editions.selectors import awaiting_approval, editions_in
from settlement.rules.catalogue import all_formulas
from settlement.rules.messages import Message, Refusal, say
from settlement.storage.text import translated


def _author(proposal: ProposedEdition) -> str | None:
    return proposal.load.user.username if proposal.load and proposal.load.user else None


class Proposals(Listing[ProposedEdition]):
    """The editions that await a second operator."""

    roles = OPERATOR
    title = _("Editions awaiting approval")
    empty = _("No edition awaits approval.")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("rule", _("Code"), shown=False),
        Column(
            "title",
            _("Rule"),
            read=lambda row: gettext(all_formulas()[row.rule].title),
            link=lambda row: reverse("rules:proposal", args=[row.pk]),
        ),
        Column("since", _("In force from")),
        Column("formula", _("Formula"), wraps=True),
        Column("source", _("Source"), read="basis", wraps=True),
        Column("proposed_by", _("Proposed by"), read=_author),
    )

    def rows(self) -> list[ProposedEdition]:
        return awaiting_approval()

    def context(self) -> dict[str, Any]:
        return {"back": reverse("rules:list")}


class ApprovedEditions(Listing[ApprovedEdition]):
    """Every edition that was ever put in force. An empty user is the shell."""

    roles = OPERATOR + COUNCIL
    title = _("Approved editions")
    empty = _("Every formula is as supplied with the portal.")
    columns = (
        Column("approved_at", _("approved at"), "moment"),
        Column("rule", _("Rule"), link=lambda row: reverse("rules:rule", args=[row.rule])),
        Column("since", _("In force from")),
        Column("formula", _("Formula"), wraps=True),
        Column("source", _("Source"), read="basis", wraps=True),
        Column("proposed_by", _("Proposed by"), read="proposed_by__username"),
        Column("approved_by", _("Approved by"), read="approved_by__username"),
    )

    def rows(self) -> QuerySet[ApprovedEdition]:
        return ApprovedEdition.objects.select_related("proposed_by", "approved_by").order_by("-id")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("rules:list")}


class ProposalSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="proposal.pk")
    rule = serializers.CharField(source="proposal.rule")
    since = serializers.CharField(source="proposal.since")
    formula = serializers.CharField(source="proposal.formula")
    mark = serializers.CharField(source="proposal.mark")
    awaits_approval = serializers.BooleanField()
    fingerprint = serializers.CharField(help_text="Send it back to approve exactly this edition")
    effect = EffectSerializer(allow_null=True)
    problems = serializers.ListField(child=serializers.CharField(), help_text="Why the month's run would stop")

    def get_fields(self) -> dict[str, Any]:
        """A serializer keeps the attribute `source` for itself."""
        return super().get_fields() | {"source": serializers.CharField(source="proposal.basis")}


class Proposal(Detail[dict[str, Any]]):
    """A proposed edition, with its effect on the published month that `period` names, or else on the latest."""

    roles = OPERATOR
    title = _("Proposed edition")
    template = "rules/proposal.html"
    serializer = ProposalSerializer

    def load(self) -> dict[str, Any]:
        proposal = get_object_or_404(ProposedEdition.objects.select_related("load__user"), pk=self.kwargs["pk"])
        rule = all_formulas()[proposal.rule]
        effect = None
        problems = []
        months = months_to_try(rule)
        self.month_form = forms.Form(self.request.GET)
        self.month_form.fields["period"] = month_field(months)
        if not self.month_form.is_valid():
            raise refusal_of(self.month_form)
        if months:
            try:
                period = self.month_form.cleaned_data["period"] or likeliest_month(rule, proposal.since, months)
                effect = try_edition(rule, proposal.edition, period)
            except Refusal as refusal:
                problems = [translated(problem) for problem in refusal.problems]
        return {
            "proposal": proposal,
            "awaits_approval": proposal in awaiting_approval(),
            "fingerprint": Shown.of(facts_of_proposal(proposal)).fingerprint,
            "effect": effect,
            "problems": problems,
        }

    def context(self) -> dict[str, Any]:
        proposal = self.object["proposal"]
        rule = all_formulas()[proposal.rule]
        return {
            "subtitle": gettext(rule.title),
            "back": reverse("rules:rule", args=[rule.key]),
            "draft": WordedRule(rule.under(proposal.edition)),
            "replaced": WordedRule(rule.among(editions_in(proposal.since))),
            "author": _author(proposal),
            "is_own": proposal.author_id == self.viewer.user.pk,
            "month_form": self.month_form if months_to_try(rule) else None,
            **effect_context(self.object["effect"]),
        }

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {"parameters": [OpenApiParameter("period", str)]}


class _Decision(Action[ProposedEdition]):
    roles = OPERATOR

    def load(self) -> ProposedEdition:
        return get_object_or_404(ProposedEdition, pk=self.kwargs["pk"])

    def facts(self) -> Facts:
        return facts_of_proposal(self.object)

    def obstacles(self) -> Iterator[Message]:
        if self.object not in awaiting_approval():
            yield say("This edition does not await approval.")

    def next_url(self, outcome: Any) -> str:
        return reverse("rules:rule", args=[self.object.rule])

    def context(self) -> dict[str, Any]:
        return {"back": reverse("rules:proposal", args=[self.object.pk])}


class ApprovalForm(forms.Form):
    fingerprint = forms.CharField(
        label=_("The edition's fingerprint"),
        widget=forms.HiddenInput,
        error_messages={"required": _("Approve an edition on its own page, which shows its effect.")},
    )


class ApproveEdition(_Decision):
    """Put another operator's edition in force. Published runs that it would change are marked outdated."""

    title = _("Approve an edition")
    submit = _("Approve")
    done = _("The edition is in force. Published runs that it changes will be marked outdated.")
    form_class = ApprovalForm
    way_back = WayBack("rules:propose", _("A later edition for the same month replaces it."))

    def obstacles(self) -> Iterator[Message]:
        yield from super().obstacles()
        if self.object.author_id == self.viewer.user.pk:
            yield say("An edition is approved by a second operator, not by the one who proposed it.")

    def form(self, data: Any, files: Any) -> forms.Form:
        """The kit carries the fingerprint. Here alone a post must have one."""
        return forms.Form(data) if data is None or data.get("fingerprint") else ApprovalForm(data)

    def perform(self, data: dict[str, Any]) -> Any:
        return services.approve(self.object, self.object.edition, user=self.viewer.user)


class RejectionForm(forms.Form):
    reason = long_text(_("Reason"), longest=300)


class RejectEdition(_Decision):
    """Drop a proposed edition, one's own or another's."""

    title = _("Reject an edition")
    submit = _("Reject")
    done = _("The edition is rejected.")
    form_class = RejectionForm
    way_back = WayBack("rules:propose")

    def perform(self, data: dict[str, Any]) -> None:
        services.reject(self.object, data["reason"])
