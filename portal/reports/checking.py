from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action
from portal.kit.listing import table_of
from portal.kit.scopes import OWN
from registries.reports.checking import RegistryCheck, check_registry
from settlement.capacity.models.choices import mechanism_choices
from settlement.intake.reading import InputFile
from settlement.rules.messages import Refusal, say
from settlement.rules.reports.reconciling import Cause, Difference
from settlement.runs.models import Stage
from settlement.runs.selectors import published_run

MOST_SHOWN = 2000
CAUSES = {
    Cause.VOLUME: _("volume"),
    Cause.PRICE: _("price"),
    Cause.VOLUME_AND_PRICE: _("volume and price"),
    Cause.ARITHMETIC: _("arithmetic"),
    Cause.VAT: _("VAT"),
    Cause.ONLY_THEIRS: _("only in the file"),
    Cause.ONLY_OURS: _("not in the file"),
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
    mechanism = forms.ChoiceField(label=_("Mechanism"), choices=mechanism_choices)
    file = forms.FileField(label=_("Final registry, in the layout of appendix 28.7"))


class RegistryLineSerializer(serializers.Serializer[Any]):
    contract = serializers.CharField()
    volume_mw = Number()
    price = Number()
    net_rub = Number()
    vat_rub = Number(allow_null=True)
    gross_rub = Number()


class RegistryDifferenceSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField()
    buyer_gtp = serializers.CharField()
    cause = serializers.ChoiceField([cause.value for cause in Cause])
    ours = RegistryLineSerializer(allow_null=True)
    theirs = RegistryLineSerializer(allow_null=True)
    gross_rub = Number(help_text="Theirs less ours")
    net_rub = Number()
    by_volume_rub = Number(allow_null=True)
    by_price_rub = Number(allow_null=True)
    unexplained_rub = Number(allow_null=True)


class RegistryCheckSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(source="run.version")
    as_seller = serializers.BooleanField()
    lines_read = serializers.IntegerField()
    differences = RegistryDifferenceSerializer(many=True)


class CheckRegistry(Action):
    """Compare a final registry from elsewhere with the published one. Only the operator names a `participant`."""

    roles = PARTICIPANT + OPERATOR
    scope = OWN
    title = _("Check a registry")
    template = "reports/check.html"
    explanation = _(
        "Upload a final registry from elsewhere to see each line that differs from ours, and why. Nothing is stored."
    )
    submit = _("Compare")
    form_class = RegistryCheckForm
    serializer = RegistryCheckSerializer

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        self.shown_form = super().form(data, files)
        if self.viewer.is_participant:
            del self.shown_form.fields["participant"]
        else:
            self.shown_form.fields["participant"].required = True
        return self.shown_form

    def perform(self, data: dict[str, Any]) -> RegistryCheck:
        run = published_run(self.period, Stage.FINAL)
        if run is None:
            raise Refusal(say("No final registries are published for %(period)s.", period=self.period))
        participant = self.viewer.company if self.viewer.is_participant else data["participant"].upper()
        return check_registry(run, participant, data["mechanism"], InputFile.from_upload(data["file"]))

    def respond(self, outcome: RegistryCheck) -> HttpResponseBase:
        def our_line_url(row: Difference) -> str | None:
            pk = outcome.line_ids.get((row.gtp, row.buyer_gtp))
            return reverse("capacity:line", args=[pk]) if pk else None

        rows = outcome.differences
        columns = [Column("contract", _("Contract"), link=our_line_url), Column("buyer_gtp", _("Buyer ГТП")), *FIGURES]
        totals = {each.name: sum(filter(None, map(each.value, rows))) for each in columns if each.total}
        return self.render(
            check=outcome,
            table=table_of(columns, rows[:MOST_SHOWN], totals),
            left_out=max(0, len(rows) - MOST_SHOWN),
            form=self.shown_form,
            explanation=self.explanation,
            submit=self.submit,
        )
