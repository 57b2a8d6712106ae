"""The operator's first pages: what the market has, its starter workbook, and the checklist."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.intake.catalogue import sheet_of
from portal.kit.access import OPERATOR
from portal.kit.api import Words
from portal.kit.columns import Column
from portal.kit.dates import FieldBounds
from portal.kit.downloads import send_file
from portal.kit.endpoints import Action, Detail, Download
from portal.kit.facts import Facts
from portal.kit.listing import table_of
from portal.kit.ways_back import WayBack
from portal.starting.needs import needs_of
from portal.starting.steps import LoadedTable, Step, loaded_tables, steps_of
from settlement.intake.templates import workbook_of
from settlement.market.believable import MARKET_BEGAN
from settlement.market.models import MarketProfile
from settlement.market.models.dated import rated_mechanisms
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.storage.fields import PeriodFormField

_MONTHS_AHEAD = 12
_TABLES = (
    Column(
        "title",
        _("Table"),
        read="need__table__title",
        link=lambda each: reverse("intake:table", args=[each.need.table.name]),
        wraps=True,
    ),
    Column("sheet", _("Sheet"), read="need__table__name", minor=True),
    Column("purpose", _("What it is for"), wraps=True, minor=True),
    Column("required", _("Required"), "flag", read="need__is_required"),
    Column("rows", _("Stored"), 0),
)


def _profile() -> MarketProfile | None:
    return MarketProfile.objects.last()


class _QuestionsForm(forms.Form):
    mechanisms = forms.MultipleChoiceField(
        label=_("Under which mechanisms is capacity sold?"),
        choices=rated_mechanisms,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    has_bilateral = forms.BooleanField(label=_("There are bilateral contracts in non-price zones"), required=False)
    has_energy = forms.BooleanField(
        label=_("Energy is settled here: the day-ahead market, balancing and the like"), required=False
    )
    has_clearing = forms.BooleanField(label=_("ЦФР collects and pays the money here"), required=False)
    is_running = forms.BooleanField(
        label=_("The market is already running in another system"),
        help_text=_("Its open debts and advances will move in, and the first month will be compared."),
        required=False,
    )
    is_one_company = forms.BooleanField(
        label=_("We are one company, and only check our own bills"),
        help_text=_("You will give your zone's total peak in place of everybody's peaks."),
        required=False,
    )
    first_month = PeriodFormField(label=_("The first month to settle"))


class AnswerQuestions(Action):
    """The answers shape the starter workbook and the checklist, and nothing else."""

    roles = OPERATOR
    title = _("What does your market have?")
    explanation = _("You will get one workbook with only the tables that you need, and a checklist.")
    submit = _("Go on")
    form_class = _QuestionsForm
    way_back = WayBack("starting:questions", _("You can change the answers at any time."))
    lists_facts = False

    def _answers(self) -> dict[str, Any]:
        profile = _profile()
        return {name: getattr(profile, name) for name in _QuestionsForm.base_fields} if profile else {}

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        return _QuestionsForm(data, initial=self._answers())

    def facts(self) -> Facts:
        return {_QuestionsForm.base_fields[name].label or name: answer for name, answer in self._answers().items()}

    def bounds(self) -> FieldBounds:
        month = Period.of(timezone.localdate())
        likely = self._answers().get("first_month", month - 1)
        return {"first_month": Bounds(MARKET_BEGAN, month + _MONTHS_AHEAD, likely)}

    def perform(self, data: dict[str, Any]) -> MarketProfile:
        if not (data["mechanisms"] or data["has_bilateral"] or data["has_energy"]):
            raise Refusal(say("Choose a mechanism, bilateral contracts or energy.").at("mechanisms"))
        return MarketProfile.objects.create(**{name: data[name] for name in _QuestionsForm.base_fields})

    def next_url(self, outcome: MarketProfile) -> str:
        return reverse("starting:checklist")


@dataclass(frozen=True)
class Progress:
    is_answered: bool
    steps: list[Step]
    tables: list[LoadedTable]

    @property
    def questions(self) -> forms.Form:
        return _QuestionsForm(initial={"first_month": Period.of(timezone.localdate()) - 1})


def progress() -> Progress:
    profile = _profile()
    return Progress(True, list(steps_of(profile)), loaded_tables(profile)) if profile else Progress(False, [], [])


class _StartingStepSerializer(serializers.Serializer[Step]):
    key = serializers.CharField()
    title = Words()
    done = serializers.BooleanField(source="is_done")
    hint = Words(allow_null=True)
    lacking = serializers.ListField(child=Words())


class _StartingTableSerializer(serializers.Serializer[LoadedTable]):
    name = serializers.CharField(source="need.table.name")
    required = serializers.BooleanField(source="need.is_required")  # type: ignore[assignment]
    rows = serializers.IntegerField()


class _ProgressSerializer(serializers.Serializer[Progress]):
    answered = serializers.BooleanField(source="is_answered", help_text="Until the questions are, the rest is empty")
    steps = _StartingStepSerializer(many=True)
    tables = _StartingTableSerializer(many=True)


class StartingChecklist(Detail[Progress]):
    roles = OPERATOR
    title = _("Getting started")
    template = "starting/checklist.html"
    serializer = _ProgressSerializer

    def load(self) -> Progress:
        return progress()

    def context(self) -> dict[str, Any]:
        return {
            "progress": self.object,
            "table": table_of(_TABLES, self.object.tables),
            "links": [(_("How to move in"), reverse("help:page", args=["moving-in"]))],
        }


class StarterWorkbook(Download):
    """A sheet for each table that the market needs, in order, after one that explains every column."""

    roles = OPERATOR
    title = _("Starter workbook")

    def file(self) -> HttpResponseBase:
        profile = _profile()
        if profile is None:
            raise Refusal(say("First say what the market has, under Getting started."))
        needs = needs_of(profile)
        guide = [
            say("Starter workbook"),
            say("Fill in the sheets from left to right, and load the file under Load data. Keep the sheets' names."),
            say("Columns in bold are required. Choose a cell to see its column's hint."),
            say("Monthly tables need rows for %(period)s, the first month.", period=profile.first_month),
        ]
        if optional := [need.table.name for need in needs if not need.is_required]:
            guide.append(say("These sheets may stay empty: %(tables)s.", tables=", ".join(optional)))
        content = workbook_of([sheet_of(need.table) for need in needs], guide=guide)
        return send_file(io.BytesIO(content), "starter.xlsx")
