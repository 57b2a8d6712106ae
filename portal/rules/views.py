"""The rules and parameters, read from their declarations, so that the page cannot drift from the code."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from django import forms
from django.http import Http404, HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.kit import formats
from portal.kit.access import EVERY_ROLE, OPERATOR
from portal.kit.columns import Column, action_column
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action, Detail
from portal.kit.explaining import MARK_TITLES
from portal.kit.facts import Facts
from portal.kit.forms import DateField, NumberField, refusal_of
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import SHARED
from portal.kit.ways_back import WayBack
from portal.rules.assumptions import exposure_of
from portal.rules.effects import EffectSerializer, effect_context, month_field
from portal.rules.handbook import WordedRule, rules_in_force
from portal.rules.trials import Draft, Effect, can_be_tried, months_to_try, try_draft
from registries.formulas import formula_of
from settlement.editions.selectors import awaiting_approval
from settlement.intake.services import load_rows
from settlement.market.checks import check_parameter_values
from settlement.market.models import ParameterValue
from settlement.market.selectors import parameters_on
from settlement.rules.bounds import Bounds, months_later
from settlement.rules.catalogue import TOPICS, all_parameters, topic_of
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.rules.numbers import plain
from settlement.rules.parameters import ALWAYS, Parameter
from settlement.rules.period import PERIOD_PATTERN, Period
from settlement.rules.trace import Rule
from settlement.runs.changing import changing_inputs
from settlement.runs.selectors import latest_published_period

_MARKET_OPENED = date(2006, 9, 1)
_MOST_MONTHS_AHEAD = 36


def _worded(path: str) -> Any:
    column = Column(path, "")
    return lambda row: gettext(text) if (text := column.value(row)) else None


class MarkedListing(Listing):
    roles = EVERY_ROLE
    scope = SHARED
    template = "rules/listing.html"
    other_page: ClassVar[tuple[Any, str]]

    def marked(self) -> list[tuple[str, Any]]:
        """Every row, each with its mark."""
        raise NotImplementedError

    def rows(self) -> list[Any]:
        wanted = self.request.GET.get("mark")
        return [row for mark, row in self.marked() if not wanted or mark == wanted]

    def context(self) -> dict[str, Any]:
        label, route = self.other_page
        links = [(label, reverse(route)), (_("Approved editions"), reverse("rules:approved"))]
        return {"marks": MARK_TITLES.items(), "links": links}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("mark", str, enum=[mark.value for mark in MARK_TITLES]))
        return described


class DeclaredRules(MarkedListing):
    """Every formula, with its dates, its clause and its mark."""

    title = _("Rules")
    template = "rules/handbook.html"
    other_page = _("Parameters"), "rules:parameters"
    columns = (
        Column("title", _("Rule"), read=_worded("title"), wraps=True),
        Column("formula", _("Formula"), read=formula_of, wraps=True),
        Column("unit", _("unit"), read=_worded("unit"), shown=False),
        Column("mark", _("Mark"), labels=MARK_TITLES, badge=True),
        Column("clause", _("Clause"), read=_worded("clause"), wraps=True),
        Column("since", _("In force from"), "date"),
        Column("until", _("In force until"), "date"),
        Column("note", _("Note"), read=_worded("note"), wraps=True),
        Column("key", _("Code")),
        Column("topic", _("Topic"), read=lambda rule: gettext(topic_of(rule))),
    )

    def marked(self) -> list[tuple[str, Rule]]:
        return [(rule.mark, rule) for rule in rules_in_force()]

    def page(self) -> HttpResponseBase:
        """A handbook, by topic. The API and the exports have one flat list."""
        if "export" in self.request.GET:
            return super().page()
        found = self.found_rows()
        chapters = {gettext(topic): [WordedRule(rule) for rule in found if topic_of(rule) == topic] for topic in TOPICS}
        asked = self.request.GET.get("period", "")
        period = Period.parse(asked) if re.fullmatch(PERIOD_PATTERN, asked) else latest_published_period()
        return self.render(
            chapters=[(topic, rules) for topic, rules in chapters.items() if rules],
            period=period,
            exposure=exposure_of(period, self.viewer.party) if period else None,
            awaiting=len(awaiting_approval()) if self.viewer.is_operator else 0,
        )


class DatedValue(NamedTuple):
    parameter: Parameter
    value: Decimal
    since: date | None
    until: date | None
    reason: str | None  # the operator's; a shipped value has none


def dated_values(parameters: list[Parameter]) -> Iterator[DatedValue]:
    changes = list(ParameterValue.objects.all())
    for parameter in parameters:
        own = {each.valid_from: each for each in changes if each.key == parameter.key}
        timeline = parameter.timeline((since, each.value) for since, each in own.items())
        ends = [since - timedelta(days=1) for since, _value in timeline[1:]]
        for (since, value), until in zip(timeline, [*ends, None], strict=True):
            reason = own[since].reason if since in own else None
            yield DatedValue(parameter, value, None if since == ALWAYS else since, until, reason)


class AsEntered(Column):
    """A count of days and a rate share this column, so neither is padded with zeros."""

    def for_page(self, value: Any) -> str:
        return formats.anything(value, 0)


VALUE_COLUMNS = (
    AsEntered("value", _("Value"), 11),
    Column("since", _("In force from"), "date"),
    Column("until", _("In force until"), "date"),
    Column("reason", _("The operator's reason"), wraps=True),
)


class DeclaredParameters(MarkedListing):
    """Every value of every parameter, shipped or entered, with its dates."""

    title = _("Parameters")
    other_page = _("Rules"), "rules:list"
    columns = (
        Column("key", _("Code"), read="parameter__key", shown=False),
        Column("title", _("Parameter"), read=_worded("parameter__title"), wraps=True),
        Column("mark", _("Mark"), read="parameter__mark", labels=MARK_TITLES, badge=True),
        Column("clause", _("Clause"), read=_worded("parameter__clause"), wraps=True),
        *VALUE_COLUMNS,
    )

    def marked(self) -> list[tuple[str, DatedValue]]:
        return [(each.parameter.mark, each) for each in dated_values(list(all_parameters().values()))]

    def page_columns(self) -> list[Column]:
        change = action_column(
            _("Change"), lambda row: None if row.until else reverse("rules:change", args=[row.parameter.key])
        )
        offered = self.viewer.is_operator and "export" not in self.request.GET
        return [*super().page_columns(), *[change] * offered]


def change_bounds() -> Bounds[date]:
    """From when a parameter or a formula may change."""
    today = timezone.localdate()
    return Bounds(_MARKET_OPENED, months_later(today, _MOST_MONTHS_AHEAD), (Period.of(today) + 1).first_day)


class ParameterChangeForm(forms.Form):
    value = NumberField(label=_("Value"), places=11)
    valid_from = DateField(label=_("In force from"))
    reason = forms.CharField(label=_("Reason"), max_length=300, help_text=_("Every role sees it."))


def _trial_form(parameter: Parameter, data: Any) -> forms.Form:
    form = forms.Form(data, auto_id="trial_%s")
    form.fields["value"] = NumberField(label=_("Value to try"), places=11)
    form.fields["period"] = month_field(months_to_try(parameter))
    return form


class ChangeParameter(Action[str]):
    """Give a parameter a value from a date. Published runs stay as they are, and are marked outdated if it matters."""

    roles = OPERATOR
    title = _("Change a parameter")
    template = "rules/change.html"
    explanation = _(
        "A month is settled with the value in force on its first day. Published runs stay as they are; "
        "those that would now come out differently are marked outdated."
    )
    done = _("The parameter is changed.")
    form_class = ParameterChangeForm
    way_back = WayBack("rules:change", _("Another value from the same date replaces it."))
    lists_facts = False

    def facts(self) -> Facts:
        values = dated_values([all_parameters()[self.object]])
        return {_("Value"): [f"{plain(each.value)} ({formats.anything(each.since) or '…'})" for each in values]}

    def bounds(self) -> FieldBounds:
        return {"valid_from": change_bounds()}

    def load(self) -> str:
        if self.kwargs["key"] not in all_parameters():
            raise Http404
        return self.kwargs["key"]

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        return self.form_class(data, files, initial={"value": self.request.GET.get("value")})

    def perform(self, data: dict[str, Any]) -> ParameterValue:
        row = {"key": self.object, **data}
        refuse_if(problem for _record, problem in check_parameter_values([ParameterValue(**row)]))
        with changing_inputs(user=self.viewer.user, reason=data["reason"]):
            load_rows({"parameters": [row]}, user=self.viewer.user)
        return ParameterValue.objects.get(key=self.object, valid_from=data["valid_from"])

    def next_url(self, outcome: Any) -> str:
        return reverse("rules:parameters")

    def context(self) -> dict[str, Any]:
        parameter = all_parameters()[self.object]
        return {
            "subtitle": f"{gettext(parameter.title)} ({MARK_TITLES[parameter.mark]})",
            "table": table_of(VALUE_COLUMNS, dated_values([parameter])),
            "back": reverse("rules:parameters"),
            "trial_form": _trial_form(parameter, None)
            if can_be_tried(parameter) and months_to_try(parameter)
            else None,
        }


class TryParameter(Detail[Effect]):
    """What another value of a parameter would do to a published month. Nothing is stored."""

    roles = OPERATOR
    title = _("Try another value")
    template = "rules/parameter_trial.html"
    serializer = EffectSerializer

    @cached_property
    def parameter(self) -> Parameter:
        parameter = all_parameters().get(self.kwargs["key"])
        if parameter is None or not can_be_tried(parameter):
            raise Http404
        return parameter

    @cached_property
    def form(self) -> forms.Form:
        in_force = parameters_on(timezone.localdate())[self.parameter]
        return _trial_form(self.parameter, {"value": plain(in_force)} | self.request.GET.dict())

    def load(self) -> Effect:
        months = months_to_try(self.parameter)
        if not months:
            raise Refusal(say("Nothing is published yet on which to try it."))
        if not self.form.is_valid():
            raise refusal_of(self.form)
        value = self.form.cleaned_data["value"]
        checked = check_parameter_values([ParameterValue(key=self.parameter.key, value=value)])
        refuse_if(problem for _record, problem in checked)
        return try_draft(Draft(self.parameter, value), self.form.cleaned_data["period"] or months[0])

    def context(self) -> dict[str, Any]:
        change = reverse("rules:change", args=[self.parameter.key], query={"value": self.form.cleaned_data["value"]})
        return {
            "subtitle": gettext(self.parameter.title),
            "back": change,
            "links": [(_("Change a parameter"), change)],
            "form": self.form,
            **effect_context(self.object),
        }

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {"parameters": [OpenApiParameter(name, str) for name in ("value", "period")]}
