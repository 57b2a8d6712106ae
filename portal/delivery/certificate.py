"""The certificate that a company's documents are encrypted to."""

from typing import Any

from django import forms
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.delivery import queueing
from portal.identity.rights import administers, check_administers
from portal.kit.access import PARTICIPANT
from portal.kit.addresses import company_url
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts
from portal.kit.scopes import OWN
from portal.kit.ways_back import WayBack
from registries.delivery import certificates
from registries.delivery.models import EncryptionCertificate
from settlement.rules.messages import refusals_at


class EncryptionCertificateSerializer(serializers.ModelSerializer[EncryptionCertificate]):
    class Meta:
        model = EncryptionCertificate
        fields = ("subject", "sha256", "valid_until", "uploaded_at")


class EncryptionSerializer(serializers.Serializer[Any]):
    company = serializers.CharField()
    certificate = EncryptionCertificateSerializer(allow_null=True)


class CompanyCertificate(Detail[dict[str, Any]]):
    roles = PARTICIPANT
    scope = OWN
    title = _("Encryption certificate")
    template = "delivery/certificate.html"
    serializer = EncryptionSerializer

    def load(self) -> dict[str, Any]:
        company = self.viewer.company
        return {"company": company, "certificate": EncryptionCertificate.objects.filter(company=company).first()}

    def context(self) -> dict[str, Any]:
        links = []
        if administers(self.viewer.user, self.viewer.company):
            links.append((_("Upload a certificate"), company_url(self.viewer, "delivery:upload_certificate")))
            if self.object["certificate"]:
                links.append((_("Remove the certificate"), company_url(self.viewer, "delivery:remove_certificate")))
        return {
            "links": links,
            "back": reverse("delivery:log"),
            "mail_is_off": queueing.why_mail_is_off(),
            "limit_mb": f"{settings.OREM_ATTACHMENT_BYTES / 10**6:g}",
        }


class CertificateAction(Action[str | EncryptionCertificate]):
    roles = PARTICIPANT
    scope = OWN
    done = _("The change is saved.")

    def load(self) -> str:
        check_administers(self.viewer.user, self.viewer.company)
        return f"{self.viewer.company} {self.viewer.company_name}"

    def facts(self) -> Facts:
        stored = EncryptionCertificate.objects.filter(company=self.viewer.company).first()
        return {_("Certificate"): [stored.subject, stored.sha256] if stored else None}

    def next_url(self, outcome: Any) -> str:
        return reverse("delivery:certificate")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("delivery:certificate")}


class CertificateForm(forms.Form):
    certificate = forms.FileField(label=_("Certificate"), help_text=_("X.509 in PEM or DER, without the private key."))


class UploadCertificate(CertificateAction):
    title = _("Upload a certificate")
    explanation = _("Documents published from now on also come by e-mail, encrypted to it. It replaces the old one.")
    form_class = CertificateForm
    way_back = WayBack("delivery:remove_certificate")

    def perform(self, data: dict[str, Any]) -> EncryptionCertificate:
        with refusals_at("certificate"):
            certificate = certificates.read_certificate(data["certificate"].read(certificates.LARGEST_BYTES + 1))
        stored = certificates.set_certificate(self.viewer.company, certificate)
        self.object = stored  # the audit log names it
        return stored


class RemoveCertificate(CertificateAction):
    title = _("Remove the certificate")
    explanation = _("Notices will still come by e-mail, but the documents themselves will not.")
    submit = _("Remove the certificate")
    way_back = WayBack("delivery:upload_certificate")

    def perform(self, data: dict[str, Any]) -> None:
        certificates.remove_certificate(self.viewer.company)
