"""The accountant's month: its register, its pack, single invoices, and the company's signer and numbering."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from django import forms
from django.core.files.storage import default_storage
from django.db.models import Q
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from portal.kit.access import PARTICIPANT
from portal.kit.api import Words
from portal.kit.columns import MONEY, Column
from portal.kit.downloads import send_chunks, send_file
from portal.kit.endpoints import Action, Detail, Download
from portal.kit.facts import Facts, facts_of
from portal.kit.listing import Listing
from portal.kit.navigation import default_period
from portal.kit.scopes import OWN, Parties
from portal.kit.ways_back import WayBack
from registries.papers import drafting
from registries.papers.companies import Companies
from registries.papers.invoice_print import revision_pdf
from registries.papers.invoice_xml import has_details_to_send, revision_xml
from registries.papers.models import Invoice, Pack, PaperSettings
from registries.papers.month import Month, Paper, Revision
from registries.papers.packing import obstacles_to_packing
from registries.papers.register import DOCUMENTS, SECTIONS, RegisterRow, register_rows
from registries.papers.work import start_pack
from settlement.clearing.models import Entry
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.models import Job, Run, Stage
from settlement.storage.text import read_messages


def _invoice_url(route: str) -> Callable[[RegisterRow], str | None]:
    def url(row: RegisterRow) -> str | None:
        if not row.invoice_id or (route.endswith("xml") and not row.has_xml):
            return None
        return reverse(route, args=[row.invoice_id], query={"revision": row.revision} if row.revision else None)

    return url


def _file_column(label: str, route: str) -> Column:
    url = _invoice_url(route)
    return Column(label.lower(), label, read=lambda row: label if url(row) else None, link=url)


class PapersRegister(Listing[RegisterRow]):
    """A month's invoices, corrections and исправления, sold and bought. Numbers come with the seller's pack."""

    roles = PARTICIPANT
    scope = OWN
    title = _("Papers for accounting")
    template = "papers/register.html"
    empty = _("This month has no supply and no paid advance under your capacity or bilateral contracts.")
    columns = (
        Column("section", _("Section"), labels=SECTIONS),
        Column("document", _("Document"), labels=DOCUMENTS),
        Column("number", _("Number")),
        Column("own_number", _("Number of the change")),
        Column("day", _("Date"), "date"),
        Column("counterparty", _("Counterparty"), read="counterparty__code", shown=False),
        Column("name", _("Counterparty"), read="counterparty__name", wraps=True),
        Column("inn", "ИНН", read="counterparty__inn", shown=False),
        Column("kpp", "КПП", read="counterparty__kpp", shown=False),
        Column("contract", _("Contract"), read="contract__number", wraps=True),
        Column("rate", _("VAT rate"), shown=False),
        Column("net_rub", _("Without VAT"), MONEY, shown=False),
        Column("vat_rub", _("VAT"), MONEY),
        Column("gross_rub", _("With VAT"), MONEY),
        Column("cause", _("Cause"), wraps=True),
        Column("xml_url", "XML", read=_invoice_url("api:papers:invoice_xml"), shown=False),
        Column("pdf_url", "PDF", read=_invoice_url("api:papers:invoice_pdf"), shown=False),
    )

    def page_columns(self) -> list[Column]:
        if "export" in self.request.GET:
            return [column for column in self.columns if not column.name.endswith("_url")]
        files = [_file_column("XML", "papers:invoice_xml"), _file_column("PDF", "papers:invoice_pdf")]
        unused = [name for name in ("own_number", "cause") if not any(getattr(row, name) for row in self.rows())]
        columns = [column for column in (*super().page_columns(), *files) if column.name not in unused]
        return sorted(columns, key=lambda column: column.name == "cause")

    @cached_property
    def _register(self) -> list[RegisterRow]:
        return register_rows(Month(self.viewer.company, self.period), Companies())

    def rows(self) -> list[RegisterRow]:
        return self._register

    def context(self) -> dict[str, Any]:
        pack = Pack.objects.filter(company=self.viewer.company, period=self.period).first()
        return {
            "period": self.period,
            "needs_revisions": any(row.causes and not row.own_number for row in self.rows()),
            "made": _described(pack) if pack else None,
            "links": [
                (_("Reconciliation acts"), reverse("papers:acts")),
                (_("Signer and numbering"), reverse("papers:settings")),
            ],
        }


def _described(pack: Pack) -> dict[str, Any]:
    own = Q(obligation__debtor=pack.company) | Q(obligation__creditor=pack.company)
    later = Entry.objects.filter(own, operation__gt=pack.last_operation, obligation__period__lte=pack.period)
    return {"pack": pack, "problems": read_messages(pack.stored_problems), "outdated": later.exists()}


class PackSerializer(serializers.Serializer[Any]):
    made_at = serializers.DateTimeField(source="pack.made_at")
    printed = serializers.BooleanField(source="pack.printed")
    file_count = serializers.IntegerField(source="pack.file_count")
    outdated = serializers.BooleanField(help_text="The ledger has moved since")
    problems = serializers.ListField(child=Words(), help_text="What is missing, by company")
    download_url = serializers.SerializerMethodField()

    def get_download_url(self, made: dict[str, Any]) -> str:
        pack = made["pack"]
        path = reverse("api:papers:download", args=[pack.period], query={"company": pack.company})
        return self.context["request"].build_absolute_uri(path)


class LatestPack(Detail[dict[str, Any]]):
    """The pack that was last made for the month, and what it lacks."""

    roles = PARTICIPANT
    scope = OWN
    title = _("Pack of papers")
    template = "papers/pack.html"
    serializer = PackSerializer

    def load(self) -> dict[str, Any]:
        return _described(get_object_or_404(Pack, company=self.viewer.company, period=self.period))

    def context(self) -> dict[str, Any]:
        return {"back": reverse("papers:register", args=[self.period])}


class PackFile(Download):
    roles = PARTICIPANT
    scope = OWN
    title = _("Download the pack")

    def file(self) -> HttpResponseBase:
        pack = get_object_or_404(Pack, company=self.viewer.company, period=self.period)
        if not default_storage.exists(pack.stored_as):  # backups leave packs out
            raise Refusal(say("This pack is no longer kept. Make it again."))
        return send_file(default_storage.open(pack.stored_as), str(pack))


class PackForm(forms.Form):
    printed = forms.BooleanField(label=_("Add the printed forms (PDF). This takes longer."), required=False)
    afresh = forms.BooleanField(
        label=_("We have sent none of this month's invoices: redo them from the corrected version."), required=False
    )


class MakePack(Action):
    """Queues a job. When it is done, the month's pack has the zip and lists what is missing."""

    roles = PARTICIPANT
    scope = OWN
    title = submit = _("Make the pack")
    explanation = _(
        "Drafts of УПД, advance invoices and reconciliation acts, and their register. You sign and send them through "
        "your own ЭДО operator. A numbered invoice never changes: an error gets an исправление, and a new price or "
        "quantity a corrective invoice."
    )
    form_class = PackForm
    way_back = WayBack("papers:make", _("Until you have sent them, the invoices can be redone under the same numbers."))

    def facts(self) -> Facts:
        runs = Run.objects.filter(period=self.period, state=Run.State.PUBLISHED, stage__in=(Stage.ADVANCE, Stage.FINAL))
        return {_("Period"): self.period} | {
            run.get_stage_display(): f"{_('version')} {run.version}" for run in runs.order_by("stage")
        }

    def obstacles(self) -> Iterable[Message]:
        return obstacles_to_packing(self.viewer.company, self.period)

    def perform(self, data: dict[str, Any]) -> Job:
        return start_pack(self.viewer.company, self.period, **data, user=self.viewer.user)

    def next_url(self, outcome: Any) -> str:
        return reverse("papers:register", args=[self.period])

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _InvoiceFile(Download):
    roles = PARTICIPANT
    scope = Parties("seller", of="record")

    @cached_property
    def record(self) -> Invoice:
        return get_object_or_404(Invoice, pk=self.kwargs["pk"])

    def paper(self) -> Paper:
        for paper in Month(self.record.seller, self.record.period).to_draft:
            if paper.record == self.record:
                return paper
        raise Http404

    def revision(self, companies: Companies) -> Revision:
        """The invoice as first drafted, or with `?revision=` an исправление of it."""
        revisions = [Revision.of(self.record, stored) for stored in self.record.revisions.all()]
        if not revisions:
            paper = self.paper()
            if not drafting.has_details_for_print(paper, companies):
                raise Refusal(*companies.problems())
            revisions = paper.drafted(companies)
        for revision in revisions:
            if str(revision.number) == self.request.GET.get("revision", "0"):
                return revision
        raise Http404

    @classmethod
    def schema(cls) -> dict[str, Any]:
        revision = OpenApiParameter("revision", int, description="The number of an исправление")
        return super().schema() | {"parameters": [revision]}


class InvoiceXml(_InvoiceFile):
    title = _("Invoice as XML")

    def file(self) -> HttpResponseBase:
        if self.record.corrects_id:
            raise Refusal(say("A corrective invoice has only its printed form: we have no schema for its XML."))
        companies = Companies()
        revision = self.revision(companies)
        if not has_details_to_send(revision, companies):
            raise Refusal(*companies.problems())
        name, content = revision_xml(revision, companies)
        return send_chunks([content], name)


class InvoicePdf(_InvoiceFile):
    title = _("Invoice's printed form")

    def file(self) -> HttpResponseBase:
        companies = Companies()
        name, content = revision_pdf(self.revision(companies), companies)
        return send_chunks([content], name)


class PaperSettingsForm(forms.Form):
    signer_name = forms.CharField(label=_("signer's full name"), max_length=200, required=False)
    signer_position = forms.CharField(label=_("signer's position"), max_length=200, required=False)
    number_prefix = forms.CharField(label=_("start of each number"), max_length=20, required=False)
    next_number = forms.IntegerField(label=_("next number"), min_value=1, max_value=10**9, required=False)


class PaperSettingsSerializer(serializers.ModelSerializer[PaperSettings]):
    class Meta:
        model = PaperSettings
        fields = ("company", *PaperSettingsForm.base_fields)


class ChangePaperSettings(Action):
    roles = PARTICIPANT
    scope = OWN
    title = _("Signer and numbering")
    explanation = _(
        "While the signer is blank, the one in the operator's register serves. "
        "Invoices that already have numbers keep them."
    )
    done = _("Saved. It applies to invoices that have no number yet.")
    form_class = PaperSettingsForm
    serializer = PaperSettingsSerializer
    lists_facts = False
    way_back = WayBack("papers:settings")

    def facts(self) -> Facts:
        return facts_of(drafting.settings_of(self.viewer.company), *PaperSettingsForm.base_fields)

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        return PaperSettingsForm(data, initial=forms.model_to_dict(drafting.settings_of(self.viewer.company)))

    def perform(self, data: dict[str, Any]) -> PaperSettings:
        return drafting.save_settings(self.viewer.company, **data)

    def next_url(self, outcome: Any) -> str:
        return reverse("papers:register", args=[default_period()])

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}
