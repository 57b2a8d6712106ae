from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action
from portal.kit.facts import no_facts
from portal.kit.listing import table_of
from portal.kit.scopes import OWN
from portal.kit.ways_back import CHANGES_NOTHING
from portal.reports.findings import ColumnsField, line_url, shown_findings
from registries.comparing.comparing import STAGES
from registries.reports.checking import CheckedLine, RegistryCheck, check_registries
from settlement.capacity.models.choices import mechanism_choices
from settlement.intake.hints import Hints
from settlement.intake.reading import InputFile
from settlement.rules.messages import Message, say
from settlement.rules.reports.reconciling import Cause
from settlement.runs.calculators import CLAIM_TITLES
from settlement.runs.selectors import published_runs
from settlement.storage.text import translated

MOST_SHOWN = 2000
_MOST_FINDINGS = 20
_ANY = "any"
CAUSES = {
    Cause.VOLUME: _("volume"),
    Cause.PRICE: _("price"),
    Cause.VOLUME_AND_PRICE: _("volume and price"),
    Cause.ARITHMETIC: _("arithmetic"),
    Cause.VAT: _("VAT"),
    Cause.ONLY_THEIRS: _("only in the file"),
    Cause.ONLY_OURS: _("not in the file"),
    Cause.NUMBER: _("contract's number"),
}
FIGURES = (
    Column("cause", _("Cause"), labels=CAUSES, badge=True),
    Column("gross_rub", _("Difference with VAT"), MONEY, total=True),
    Column("net_rub", _("Difference without VAT"), MONEY, total=True),
    Column("by_volume_rub", _("Due to volume"), MONEY, total=True),
    Column("by_price_rub", _("Due to price"), MONEY, total=True),
    Column("unexplained_rub", _("Due to neither"), MONEY, total=True),
    Column("our_volume", _("Our volume, MW"), 11, "ours__volume_mw"),
    Column("their_volume", _("The file's volume, MW"), 11, "theirs__volume_mw"),
    Column("our_price", _("Our price"), 7, "ours__price"),
    Column("their_price", _("The file's price"), 7, "theirs__price"),
)


class RegistryCheckForm(forms.Form):
    participant = forms.CharField(
        label=_("Recipient's code"), max_length=8, required=False, help_text=_("Whose registry it is.")
    )
    mechanism = forms.ChoiceField(
        label=_("Mechanism"), choices=lambda: [(_ANY, _("Recognise it from the file")), *mechanism_choices()]
    )
    file = forms.FileField(label=_("A registry, or a zip of them"))
    column = ColumnsField()


class RegistryLineSerializer(serializers.Serializer[Any]):
    contract = serializers.CharField()
    volume_mw = Number(allow_null=True)
    price = Number(allow_null=True)
    net_rub = Number(allow_null=True)
    vat_rub = Number(allow_null=True)
    gross_rub = Number()


class RegistryDifferenceSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField()
    buyer_gtp = serializers.CharField()
    cause = serializers.ChoiceField([cause.value for cause in Cause])
    ours = RegistryLineSerializer(allow_null=True)
    theirs = RegistryLineSerializer(allow_null=True)
    gross_rub = Number(help_text="Theirs less ours")
    net_rub = Number(allow_null=True)
    by_volume_rub = Number(allow_null=True)
    by_price_rub = Number(allow_null=True)
    unexplained_rub = Number(allow_null=True)
    kind = serializers.CharField()
    contract = serializers.CharField()
    finding = serializers.SerializerMethodField(help_text="The root that it shares with other lines")

    def get_finding(self, line: CheckedLine) -> str:
        return translated(line.finding)


class RegistryCheckSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(source="run.version")
    as_seller = serializers.BooleanField()
    lines_read = serializers.IntegerField()
    differences = RegistryDifferenceSerializer(many=True)


class CheckRegistry(Action):
    """Compare registries from elsewhere with the published ones. Only the operator names a `participant`."""

    roles = PARTICIPANT + OPERATOR
    scope = OWN
    title = _("Check a registry")
    template = "reports/check.html"
    explanation = _(
        "Upload a registry of advances, finals, true-ups, fines or bilateral contracts from elsewhere, to see each "
        "line that differs from ours, and why. Nothing is stored."
    )
    submit = _("Compare")
    form_class = RegistryCheckForm
    serializer = RegistryCheckSerializer
    facts = no_facts
    way_back = CHANGES_NOTHING

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        self.shown_form = super().form(data, files)
        self.shown_form.fields["mechanism"].required = False  # left out, it is any
        if self.viewer.is_participant:
            del self.shown_form.fields["participant"]
        else:
            self.shown_form.fields["participant"].required = True
        return self.shown_form

    def obstacles(self) -> Iterator[Message]:
        if not published_runs(self.period, STAGES):
            yield say("No registries are published for %(period)s.", period=self.period)

    def perform(self, data: dict[str, Any]) -> RegistryCheck:
        participant = self.viewer.company if self.viewer.is_participant else data["participant"].upper()
        runs = published_runs(self.period, STAGES)
        mechanism = "" if data["mechanism"] == _ANY else data["mechanism"]
        file = InputFile.from_upload(data["file"])
        return check_registries(runs, participant, file, mechanism=mechanism, hints=Hints(columns=data["column"]))

    def respond(self, outcome: RegistryCheck) -> HttpResponseBase:
        rows = outcome.differences
        columns = [
            Column("kind", _("Kind"), labels=CLAIM_TITLES),
            Column("contract", _("Contract"), link=lambda row: line_url(row.market, row.kind, row.line_id)),
            Column("buyer_gtp", _("Buyer ГТП")),
            *FIGURES,
        ]
        totals = {each.name: sum(filter(None, map(each.value, rows))) for each in columns if each.total}
        has_one_kind = len({row.kind for row in rows}) == 1
        findings = shown_findings(outcome.findings[:_MOST_FINDINGS], outcome.runs, self.viewer)
        return self.render(
            check=outcome,
            findings=findings,
            table=table_of(columns, rows[:MOST_SHOWN], totals if has_one_kind else None),
            left_out=max(0, len(rows) - MOST_SHOWN),
            form=self.shown_form,
            explanation=self.explanation,
            submit=self.submit,
        )
