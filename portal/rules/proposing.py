"""Trying a draft of a formula, and sending it for approval."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.response import Response

from portal.kit.access import OPERATOR
from portal.kit.dates import FieldBounds, hold_to_bounds
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts
from portal.kit.forms import refusal_of, show_refusal
from portal.kit.offering import action_at, is_offered
from portal.kit.ways_back import WayBack
from portal.rules.effects import EffectSerializer, effect_context, month_field
from portal.rules.handbook import WordedRule, glossary
from portal.rules.trials import Draft, Effect, likeliest_month, months_to_try, try_draft, try_edition
from portal.rules.views import change_bounds
from settlement.editions.models import EditionTerms, ProposedEdition
from settlement.editions.selectors import approved_editions, awaiting_approval, editions_in
from settlement.intake.services import load_rows
from settlement.rules.bounds import Bounds
from settlement.rules.catalogue import all_formulas
from settlement.rules.formula import Formula
from settlement.rules.language.reading import LONGEST_FORMULA, read
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Mark
from settlement.storage.fields import PeriodFormField
from settlement.storage.text import translated


def _formula_named(key: str) -> Formula:
    if key not in all_formulas():
        raise Http404
    return all_formulas()[key]


class EditionForm(forms.Form):
    formula = forms.CharField(
        label=_("Formula"),
        max_length=LONGEST_FORMULA,
        widget=forms.Textarea(attrs={"rows": 3, "class": "formula", "spellcheck": "false"}),
        help_text=_("Numbers, the names below, + − * / ^, min, max, abs, if(test, a, b), and r0 to r11 to round."),
    )
    since = PeriodFormField(label=_("In force from"))
    source = forms.CharField(
        label=_("Source"),
        max_length=300,
        help_text=_("The clause and its edition, or the grounds. Every role sees it."),
    )
    mark = forms.ChoiceField(label=_("Mark"), choices=ProposedEdition.Standing.choices, required=False)

    def __init__(self, rule: Formula, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rule = rule

    def clean_formula(self) -> str:
        try:
            read(self.cleaned_data["formula"], self.rule.names)
        except Refusal as refusal:
            raise forms.ValidationError([translated(problem) for problem in refusal.problems]) from None
        return " ".join(self.cleaned_data["formula"].split())

    def clean_mark(self) -> Mark:
        return Mark(self.cleaned_data["mark"] or Mark.ASSUMED)

    @property
    def edition(self) -> Edition:
        return Edition(**{name: self.cleaned_data[name] for name in ("formula", "source", "mark", "since")})


def _edition_bounds() -> FieldBounds:
    days = change_bounds()
    return {"since": Bounds(Period.of(days.earliest), Period.of(days.latest), Period.of(timezone.localdate()))}


class TryEdition(Detail[Effect | None]):
    """What a draft formula would do to a published month. Nothing is stored."""

    roles = OPERATOR
    title = _("Replace a formula")
    template = "rules/draft.html"
    serializer = EffectSerializer

    @cached_property
    def rule(self) -> Formula:
        return _formula_named(self.kwargs["key"])

    @cached_property
    def months(self) -> list[Period]:
        return months_to_try(self.rule)

    @cached_property
    def form(self) -> EditionForm:
        return self._form(self.request.GET.dict() if "formula" in self.request.GET else None)

    def _form(self, given: dict[str, Any] | None) -> EditionForm:
        this_month = Period.of(timezone.localdate())
        in_force = self.rule if "shipped" in self.request.GET else self.rule.among(editions_in(this_month))
        initial = {"formula": in_force.formula, "since": str(this_month), "mark": Mark.ASSUMED.value}
        form = EditionForm(self.rule, None if given is None else initial | given, initial=initial)
        hold_to_bounds(form, _edition_bounds())
        if self.months:
            form.fields["period"] = month_field(self.months)
        return form

    def load(self) -> Effect | None:
        if not self.form.is_valid() or not self.months:
            return None
        edition, data = self.form.edition, self.form.cleaned_data
        try:
            if "since" not in self.request.GET:  # a question about a month alone: what if this had been its formula
                return try_draft(Draft(self.rule, edition), data["period"] or self.months[0])
            period = data["period"] or likeliest_month(self.rule, data["since"], self.months)
            return try_edition(self.rule, edition, period)
        except Refusal as refusal:
            show_refusal(self.form, refusal)
            return None

    def api(self, request: Request) -> HttpResponseBase:
        self.form = self._form({"source": "—"} | self.request.GET.dict())
        effect = self.load()
        if self.form.errors:
            raise refusal_of(self.form)
        if effect is None:
            raise Refusal(say("Nothing is published yet on which to try it."))
        return Response(self.serializer(effect).data)

    def _proposing(self) -> Action | None:
        """The action that sends the draft, which carries the fingerprint of the text that was tried."""
        url = reverse("rules:propose", args=[self.rule.key])
        action = action_at(url, self.request) if self.form.is_valid() and is_offered(url, self.request) else None
        if action:
            action.show_effect(self.form.cleaned_data)
        return action

    def context(self) -> dict[str, Any]:
        return {
            "this_action": self._proposing(),
            "subtitle": gettext(self.rule.title),
            "back": reverse("rules:rule", args=[self.rule.key]),
            "form": self.form,
            "rule": self.rule,
            "draft": WordedRule(self.rule.under(self.form.edition)) if self.form.is_valid() else None,
            "names": glossary(self.rule.offers),
            **effect_context(self.object),
        }

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {
            "parameters": [OpenApiParameter(name, str) for name in ("formula", "since", "period")]
        }


class ProposeEdition(Action[str]):
    """Propose a rule's formula from a month on. It is in force once a second operator approves it."""

    roles = OPERATOR
    title = _("Propose an edition")
    submit = _("Send for approval")
    done = _("The edition awaits a second operator's approval.")
    form_class = EditionForm
    way_back = WayBack("rules:reject")

    def facts(self) -> Facts:
        def spelt(editions: Iterable[EditionTerms]) -> list[str]:
            return [f"{each.since}: {each.formula}" for each in editions if each.rule == self.object]

        return {_("Editions"): spelt(approved_editions()), _("Editions awaiting approval"): spelt(awaiting_approval())}

    def effect(self, data: dict[str, Any]) -> Facts:
        terms = {name: data[name] for name in ("formula", "since", "mark")}
        return facts_of_proposal(ProposedEdition(**terms, basis=data["source"]))

    def bounds(self) -> FieldBounds:
        return _edition_bounds()

    def page(self) -> HttpResponseBase:
        """The trial's page has one form, so that what is sent is what is typed. Its other button comes here too."""
        if "try" not in self.request.POST:
            return super().page()
        typed = {name: self.request.POST.get(name, "") for name in (*EditionForm.base_fields, "period")}
        return redirect(reverse("rules:try", args=[self.load()], query=typed, fragment="draft"))

    def load(self) -> str:
        return _formula_named(self.kwargs["key"]).key

    def form(self, data: Any, files: Any) -> EditionForm:
        return EditionForm(_formula_named(self.object), data)

    def perform(self, data: dict[str, Any]) -> ProposedEdition:
        load_rows({"rule_editions": [{"rule": self.object, **data}]}, user=self.viewer.user)
        for proposal in awaiting_approval():
            if (proposal.rule, proposal.since) == (self.object, data["since"]):
                return proposal
        raise Refusal(say("This edition is already in force."))

    def next_url(self, outcome: Any) -> str:
        return reverse("rules:proposal", args=[outcome.pk])


def facts_of_proposal(proposal: ProposedEdition) -> Facts:
    return {
        _("Formula"): proposal.formula,
        _("In force from"): proposal.since,
        _("Source"): proposal.basis,
        _("Mark"): proposal.get_mark_display(),
    }
