"""A contract's scans and its signed extract, and the monthly register."""

from functools import cached_property
from io import BytesIO
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.contracts.finding import contract_page
from portal.contracts.reading import OfContract, PartiesOfContract, ScanSerializer, kind_of
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.dates import FieldBounds
from portal.kit.downloads import send_file, send_zip
from portal.kit.endpoints import Action, Download, Endpoint
from portal.kit.facts import Facts, no_facts
from portal.kit.ways_back import WayBack
from registries.bilateral.forms import reference_of
from registries.contracts import publisher
from registries.contracts.models import Scan
from registries.contracts.scans import attach_scan
from settlement.intake.reading import InputFile
from settlement.rules.bounds import Bounds
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs.models import Job
from settlement.storage.fields import PeriodFormField

_OLDEST_REGISTER_MONTHS = 120


class SignedExtract(OfContract, Download):
    """A zip of a PDF and its signature. It is an extract of the terms, and not the contract's text."""

    title = _("Signed extract")

    def file(self) -> HttpResponseBase:
        today = timezone.localdate()
        content, signature = publisher.signed_extract(self.dossier(), today)
        name = f"EXTRACT_{reference_of(self.contract.number)}_{today:%Y%m%d}"
        return send_zip([(f"{name}.pdf", BytesIO(content)), (f"{name}.pdf.p7s", BytesIO(signature))], f"{name}.zip")


class _ScanForm(forms.Form):
    file = forms.FileField(label=_("Scan"), help_text=_("PDF, JPEG, PNG or TIFF. Both parties can read it."))
    title = forms.CharField(label=_("What it is"), max_length=200, required=False)


class AttachScan(OfContract, Action):
    roles = OPERATOR
    title = _("Attach a scan")
    submit = _("Attach")
    done = _("The scan is attached.")
    form_class = _ScanForm
    serializer = ScanSerializer
    way_back = WayBack("contracts:remove_scan")

    def load(self) -> Any:
        return self.contract

    def facts(self) -> Facts:
        return {_("Contract"): self.contract.number, _("Signed on"): self.contract.signed_on}

    def perform(self, data: dict[str, Any]) -> Scan:
        return attach_scan(
            self.contract, InputFile.from_upload(data["file"]), title=data["title"], user=self.viewer.user
        )

    def next_url(self, outcome: Any) -> str:
        return contract_page(self.kwargs["kind"], self.contract.pk)

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _OfScan(Endpoint):
    @cached_property
    def scan(self) -> Scan:
        return get_object_or_404(Scan, pk=self.kwargs["pk"])

    @property
    def contract(self) -> Any:
        return self.scan.contract


class ScanFile(_OfScan, Download):
    roles = PARTICIPANT + OPERATOR
    scope = PartiesOfContract()
    title = _("Scan")

    def file(self) -> HttpResponseBase:
        return send_file(BytesIO(self.scan.content), self.scan.file_name)


class RemoveScan(_OfScan, Action[Scan]):
    roles = OPERATOR
    title = submit = _("Remove the scan")
    done = _("The scan is removed.")
    way_back = WayBack("contracts:attach", _("To have it back, attach the file again."))

    def load(self) -> Scan:
        return self.scan

    def facts(self) -> Facts:
        return {_("Contract"): self.contract.number, _("File"): self.scan.file_name}

    def perform(self, data: dict[str, Any]) -> None:
        Scan.objects.filter(pk=self.scan.pk).delete()

    def next_url(self, outcome: Any) -> str:
        return contract_page(kind_of(self.contract), self.contract.pk)

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _RegisterForm(forms.Form):
    period = PeriodFormField(label=_("Month"))


class IssueContractsRegister(Action):
    roles = OPERATOR
    title = _("Issue the monthly register of contracts")
    explanation = _(
        "Each company gets a signed register of its contracts that were concluded, changed or ended in the month, "
        "and the operator gets the whole. The schedule issues it when a month ends."
    )
    submit = _("Issue")
    form_class = _RegisterForm
    facts = no_facts
    way_back = WayBack("contracts:register", _("Issuing it again makes a new version."))

    def bounds(self) -> FieldBounds:
        last = Period.of(timezone.localdate()) - 1
        why = say("A month is reported on once it has ended.")
        return {"period": Bounds(last - _OLDEST_REGISTER_MONTHS, last, last, why_not_later=why)}

    def perform(self, data: dict[str, Any]) -> Job:
        self.month = data["period"]
        return publisher.start_register(self.month, today=timezone.localdate(), user=self.viewer.user)

    def next_url(self, outcome: Job) -> str:
        return reverse("documents:period", args=[self.month])

    def context(self) -> dict[str, Any]:
        return {"back": reverse("contracts:list")}
