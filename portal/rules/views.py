"""The rules and parameters, read from their declarations, so that the page cannot drift from the code."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from django import forms
from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter

from portal.kit import formats
from portal.kit.access import EVERY_ROLE, OPERATOR
from portal.kit.columns import Column, action_column
from portal.kit.endpoints import Action
from portal.kit.explaining import MARK_TITLES
from portal.kit.forms import DateField, NumberField
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import SHARED
from registries.formulas import formula_of
from settlement.intake.services import load_rows
from settlement.market.checks import check_parameter_values
from settlement.market.models import ParameterValue
from settlement.rules.catalogue import all_parameters, all_rules
from settlement.rules.messages import refuse_if
from settlement.rules.parameters import ALWAYS, Parameter
from settlement.rules.trace import Rule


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
        return {"marks": MARK_TITLES.items(), "links": [(label, reverse(route))]}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("mark", str, enum=[mark.value for mark in MARK_TITLES]))
        return described


class DeclaredRules(MarkedListing):
    """Every formula, with its dates, its clause and its mark."""

    title = _("Rules")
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
    )

    def marked(self) -> list[tuple[str, Rule]]:
        return [(rule.mark, rule) for rule in all_rules()]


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


class ParameterChangeForm(forms.Form):
    value = NumberField(label=_("Value"), places=11)
    valid_from = DateField(label=_("In force from"))
    reason = forms.CharField(label=_("Reason"), max_length=300, help_text=_("Every role sees it."))


class ChangeParameter(Action):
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

    def load(self) -> str:
        if self.kwargs["key"] not in all_parameters():
            raise Http404
        return self.kwargs["key"]

    def perform(self, data: dict[str, Any]) -> ParameterValue:
        row = {"key": self.object, **data}
        refuse_if(problem for _record, problem in check_parameter_values([ParameterValue(**row)]))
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
        }
