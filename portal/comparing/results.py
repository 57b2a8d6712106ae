"""What a comparison found: the answer first, then its roots, then the lines."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.forms import HiddenInput
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet, NumberFilter
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.kit import formats
from portal.kit.access import OPERATOR, Viewer
from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail, Endpoint
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.reports.findings import ShownFinding, line_url, shown_findings
from registries.comparing.findings import Root
from registries.comparing.lines import Cause
from registries.comparing.models import Comparison, Difference, Finding, KindTotal
from registries.comparing.sheets import KINDS
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.models import Job
from settlement.storage.text import translated

_MOST_FINDINGS = 20
_CAUSES = {
    Cause.PRICE: _("price"),
    Cause.VOLUME: _("volume"),
    Cause.VAT: _("VAT"),
    Cause.NUMBER: _("contract's number"),
    Cause.ONLY_OURS: _("not in the file"),
    Cause.ONLY_THEIRS: _("only in the file"),
    Cause.OTHER: _("another cause"),
}


def comparisons() -> QuerySet[Comparison]:
    return Comparison.objects.select_related("advance", "final", "made_by").defer("files")


def _url_of(comparison: Comparison) -> str:
    return reverse("comparing:detail", args=[comparison.pk])


class Comparisons(Listing[Comparison]):
    """The month's comparisons, the newest first."""

    roles = OPERATOR
    title = _("Comparisons with the old system")
    empty = _("This month has not been compared with another system's registries.")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("made_at", _("Compared"), "moment", link=_url_of),
        Column("runs", _("Against"), read=lambda row: "; ".join(translated(run.title) for run in row.runs), wraps=True),
        Column("agrees", _("Agrees"), "flag"),
        Column("lines", _("Lines"), 0),
        Column("agreed_lines", _("Lines that agree"), 0),
        Column("is_current", _("Of the newest calculation"), "flag"),
        Column("comparison_url", _("Address"), read=lambda row: f"/api/v1{_url_of(row)}", shown=False),
    )

    def rows(self) -> QuerySet[Comparison]:
        return comparisons().filter(period=self.period)

    def page(self) -> HttpResponseBase:
        """The form's job leads here, since its comparison has no address until the job ends."""
        asked = self.request.GET.get("job", "")
        job = Job.objects.filter(pk=asked).first() if asked.isascii() and asked.isdigit() and len(asked) < 19 else None
        if job and "comparison" in job.result:
            return redirect("comparing:detail", job.result["comparison"])
        return super().page()

    def context(self) -> dict[str, Any]:
        return {"links": [(_("Compare with the old system"), reverse("comparing:start", args=[self.period]))]}


class _OfComparison(Endpoint):
    roles = OPERATOR

    @cached_property
    def comparison(self) -> Comparison:
        return get_object_or_404(comparisons(), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {"subtitle": formats.month(self.comparison.period), "back": _url_of(self.comparison)}

    def differences_url(self, **query: Any) -> str:
        return reverse("comparing:differences", args=[self.comparison.pk], query=query)


class _KindTotalSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    lines = serializers.IntegerField()
    agreed_lines = serializers.IntegerField()
    compared_rub = Number()
    agreed_rub = Number()
    difference_rub = Number(help_text="Theirs less ours")


class _FindingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="finding.pk")
    root = serializers.CharField(source="finding.root")  # type: ignore[assignment]
    subject = serializers.CharField(source="finding.subject")
    words = serializers.CharField()
    lines = serializers.IntegerField(source="finding.lines")
    differences_rub = serializers.DictField(child=Number(), source="finding.differences_rub", help_text="By kind")
    shifted_rub = serializers.DictField(
        child=Number(), source="finding.shifted_rub", help_text="By kind: what some lines gain and others lose"
    )
    first_step = serializers.CharField(help_text="Of a price, if the components of its official report are loaded")
    rule = serializers.CharField(help_text="The formula of that step")


class _ComparisonSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    period = serializers.CharField()
    advance_run = serializers.IntegerField(source="advance_id", allow_null=True)
    final_run = serializers.IntegerField(source="final_id", allow_null=True)
    is_current = serializers.BooleanField()
    made_at = serializers.DateTimeField()
    agrees = serializers.BooleanField()
    lines = serializers.IntegerField()
    agreed_lines = serializers.IntegerField()
    compared_rub = Number()
    agreed_rub = Number()
    totals = _KindTotalSerializer(many=True)
    finding_count = serializers.IntegerField(source="findings.count")
    findings = serializers.SerializerMethodField(help_text=f"The {_MOST_FINDINGS} largest")
    remarks = serializers.SerializerMethodField()
    files = serializers.ListField(child=serializers.DictField(child=serializers.CharField()))

    @extend_schema_field(_FindingSerializer(many=True))
    def get_findings(self, comparison: Comparison) -> Any:
        return _FindingSerializer(_largest_findings(comparison, self.context["viewer"]), many=True).data

    def get_remarks(self, comparison: Comparison) -> list[str]:
        return [translated(remark) for remark in comparison.remarks]


def _largest_findings(comparison: Comparison, viewer: Viewer) -> list[ShownFinding]:
    return shown_findings(comparison.findings.all()[:_MOST_FINDINGS], comparison.runs, viewer)


class ComparisonAnswer(_OfComparison, Detail[Comparison]):
    """How many lines and roubles agree, and the roots of the rest."""

    title = _("Side by side with the old system")
    template = "comparing/comparison.html"
    serializer = _ComparisonSerializer

    def load(self) -> Comparison:
        return self.comparison

    def _kind_url(self, total: KindTotal) -> str | None:
        return self.differences_url(kind=total.kind) if total.agreed_lines < total.lines else None

    def context(self) -> dict[str, Any]:
        comparison = self.comparison
        columns = (
            Column("kind", _("Payment"), labels=CLAIM_TITLES),
            Column("lines", _("Lines"), 0),
            Column("agreed_lines", _("Lines that agree"), 0),
            Column("compared_rub", _("Amount compared"), MONEY),
            Column("agreed_rub", _("Amount that agrees"), MONEY),
            Column("difference_rub", _("Difference"), MONEY, link=self._kind_url),
        )
        totals = {column.name: getattr(comparison, column.name) for column in columns[1:-1]}
        links = [] if comparison.agrees else [(_("Lines that differ"), self.differences_url())]
        return {
            **super().context(),
            "back": reverse("runs:board", args=[comparison.period]),
            "links": [*links, (_("Compare again"), reverse("comparing:start", args=[comparison.period]))],
            "table": table_of(columns, comparison.totals, totals),
            "findings": _largest_findings(comparison, self.viewer),
            "left_out": max(0, comparison.findings.count() - _MOST_FINDINGS),
        }


def _lines_url(finding: Finding) -> str:
    return reverse("comparing:differences", args=[finding.comparison_id], query={"finding": finding.pk})


class ComparisonFindings(_OfComparison, Listing[Finding]):
    """Every root, the largest first."""

    title = _("Where the differences come from")
    empty = _("Everything agrees to the kopeck")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("root", _("Cause"), shown=False),
        Column("subject", _("Subject"), shown=False),
        Column("words", _("Cause"), wraps=True),
        Column("lines", _("Lines"), 0, link=_lines_url),
    )

    def rows(self) -> QuerySet[Finding]:
        return self.comparison.findings.all()


class _DifferenceFilters(FilterSet):
    kind = ChoiceFilter(label=_("Kind"), choices=[(kind, _(CLAIM_TITLES[kind])) for kind in KINDS])
    cause = ChoiceFilter(label=_("Cause"), choices=list(_CAUSES.items()))
    finding = NumberFilter("finding_id", widget=HiddenInput, min_value=1, max_value=10**18, decimal_places=0)


def _printed(name: str, title: Any, places: int, *, shown: bool = True) -> Column:
    def read(row: Difference) -> Decimal | None:
        return Decimal(text) if (text := getattr(row, name)) else None

    return Column(name, title, places, read, shown=shown, minor=True)


class ComparisonDifferences(_OfComparison, Listing[Difference]):
    """Every line that differs. One with a wrong number and wrong figures too comes twice, and has its amounts once."""

    title = _("Lines that differ")
    empty = _("Everything agrees to the kopeck")
    filters = _DifferenceFilters
    search = ("contract", "their_contract", "gtp", "buyer_gtp")
    columns = (
        Column("kind", _("Kind"), labels=CLAIM_TITLES, wraps=True),
        Column("contract", _("Contract"), wraps=True),
        Column("market", _("Mechanism"), labels=MARKET_TITLES, shown=False),
        Column("gtp", _("Generation ГТП"), shown=False),
        Column("buyer_gtp", _("Buyer ГТП")),
        Column("cause", _("Cause"), labels=_CAUSES, badge=True),
        Column("their_contract", _("The file's number"), wraps=True),
        Column("ours_rub", _("Ours"), MONEY, link=lambda row: line_url(row.market, row.kind, row.line_id), total=True),
        Column("theirs_rub", _("The file's"), MONEY, total=True),
        Column("difference_rub", _("Difference"), MONEY, total=True),
        _printed("our_volume", _("Our volume"), 11),
        _printed("their_volume", _("The file's volume"), 11),
        _printed("our_price", _("Our price"), 7, shown=False),
        _printed("their_price", _("The file's price"), 7, shown=False),
        Column("source", _("Source"), shown=False),
        Column("finding", _("Number"), 0, "finding_id", shown=False),
    )

    def rows(self) -> QuerySet[Difference]:
        return Difference.objects.filter(finding__comparison=self.comparison).order_by("id")

    def page_columns(self) -> list[Column]:
        """A contract's other number takes the place of the volumes, which tell nothing of it."""
        finding = self.filter_values.get("finding")
        if "export" in self.request.GET:
            return [column for column in self.columns if column.name != "finding"]
        of_numbers = self.filter_values.get("cause") == Cause.NUMBER or (
            finding and self.comparison.findings.filter(pk=finding, root=Root.NUMBER).exists()
        )
        hidden = ("our_volume", "their_volume") if of_numbers else ("their_contract",)
        return [column for column in super().page_columns() if column.name not in hidden]

    def totals(self, rows: Any) -> dict[str, Any]:
        """A final holds its advances and its true-up, so only one kind has a total."""
        return super().totals(rows) if self.filter_values.get("kind") else {}
