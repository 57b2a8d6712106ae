from functools import cached_property
from io import BytesIO
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, FilterSet
from rest_framework import serializers

from portal.documents.grouping import content_url, papers_by_publication
from portal.identity.audit import audit
from portal.kit.access import EVERY_ROLE, Viewer
from portal.kit.cells import recipient_names
from portal.kit.columns import Column
from portal.kit.downloads import send_file, send_signed
from portal.kit.endpoints import Detail, Download
from portal.kit.filters import BooleanFilter, CodeFilter, PeriodFilter
from portal.kit.listing import Listing
from portal.kit.scopes import OWN, Parties
from registries import files
from registries.crypto import keys
from registries.forms import FORMS
from registries.models import Document
from registries.selectors import documents_for


def visible_documents(viewer: Viewer) -> QuerySet[Document]:
    return documents_for(None if viewer.is_operator else viewer.recipients)


def _url(route: str) -> Any:
    return lambda document: reverse(route, args=[document.pk])


class DocumentFilters(FilterSet):
    period = PeriodFilter(label=_("Period"))
    form = CharFilter(label=_("Form code"))
    recipient = CodeFilter(label=_("Recipient"))
    current = BooleanFilter("publication__current", label=_("Current version"))


class Documents(Listing[Document]):
    """Published documents of every company that the user acts for, oldest first. Poll it with the last `cursor`."""

    roles = EVERY_ROLE
    scope = Parties("recipient", every_company=True)
    title = _("All documents")
    empty = _("No document has been published for you yet. You will get a notice when one is.")
    filters = DocumentFilters
    search = ("file_name",)
    is_feed = True
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("period", _("Period"), link=lambda document: reverse("documents:period", args=[document.period])),
        Column("title", _("Document"), link=_url("documents:detail"), wraps=True),
        Column("recipient", _("Recipient")),
        Column("form", _("Form code"), shown=False),
        Column("payment", _("Payment"), 0, shown=False),
        Column("version", _("Version"), 0, "publication__version"),
        Column("current", _("Current"), "flag", "publication__current"),
        Column("published_at", _("Published"), "moment", "publication__published_at"),
        Column("file_name", _("File"), link=_url("documents:download"), wraps=True),
        Column("size_bytes", _("Size, bytes"), 0, shown=False),
        Column("sha256", "SHA-256", shown=False),
        Column("download_url", _("File"), read=_url("api:documents:download"), shown=False),
        Column("signature_url", _("Signature"), read=_url("api:documents:signature"), shown=False),
        Column("signed", _("Has a signature"), "flag", lambda document: document.is_signed, shown=False),
    )

    def rows(self) -> QuerySet[Document]:
        documents = visible_documents(self.viewer).order_by("-id")
        chosen = self.viewer.is_participant and self.request.GET.get("company")
        return documents.filter(recipient=chosen) if chosen else documents


class DocumentSerializer(serializers.ModelSerializer[Document]):
    title = serializers.CharField()
    period = serializers.CharField()
    version = serializers.IntegerField(source="publication.version")
    current = serializers.BooleanField(source="publication.current")
    published_at = serializers.DateTimeField(source="publication.published_at")
    download_url = serializers.HyperlinkedIdentityField("api:documents:download")
    signature_url = serializers.HyperlinkedIdentityField("api:documents:signature")
    signed = serializers.BooleanField(source="is_signed", help_text="If false, the signature is an empty file")

    class Meta:
        model = Document
        exclude = ("publication", "signature")


class DocumentDetail(Detail[Document]):
    roles = EVERY_ROLE
    scope = Parties("recipient")
    title = _("Document")
    template = "documents/detail.html"
    serializer = DocumentSerializer

    def load(self) -> Document:
        return get_object_or_404(visible_documents(self.viewer), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        document = self.object
        return {
            "title": document.title,
            "form": FORMS[document.form],
            "recipient": recipient_names(self.request).get(document.recipient, document.recipient),
            "content_url": content_url(document),
            "self_made_key": keys.is_self_made(),
            "back": reverse("documents:period", args=[document.period]),
        }


def _of_period(endpoint: Detail | Download) -> tuple[str, QuerySet[Document]]:
    """The operator looks at one recipient's documents at a time, or at everybody's."""
    viewer = endpoint.viewer
    recipient = endpoint.request.GET.get("recipient", "") if viewer.is_operator else viewer.recipient
    documents = visible_documents(viewer).filter(period=endpoint.period, publication__current=True)
    return recipient, documents.filter(recipient=recipient) if recipient else documents


class PeriodDocumentsSerializer(serializers.Serializer[Any]):
    documents = DocumentSerializer(many=True)


class PeriodDocuments(Detail[dict[str, Any]]):
    """The current documents of one period. The operator names a `recipient`."""

    roles = EVERY_ROLE
    scope = OWN
    title = _("Documents")
    template = "documents/period.html"
    serializer = PeriodDocumentsSerializer

    def load(self) -> dict[str, Any]:
        recipient, documents = _of_period(self)
        if not recipient:
            return {
                "documents": [],
                "recipients": documents.values_list("recipient", flat=True).distinct().order_by("recipient"),
            }
        return {"documents": list(documents.select_related("publication__run").order_by("publication", "file_name"))}

    def context(self) -> dict[str, Any]:
        names = recipient_names(self.request)
        return {
            "subtitle": names.get(self.request.GET.get("recipient", "")) if self.viewer.is_operator else None,
            "publications": papers_by_publication(self.object["documents"]),
            "recipients": [(code, names.get(code, code)) for code in self.object.get("recipients", ())],
            "period": self.period,
            "self_made_key": keys.is_self_made(),
        }


class DocumentFile(Download):
    roles = EVERY_ROLE
    scope = Parties("recipient", of="document")
    title = _("Download a document")

    @cached_property
    def document(self) -> Document:
        return get_object_or_404(visible_documents(self.viewer), pk=self.kwargs["pk"])

    def file(self) -> HttpResponseBase:
        return send_file(files.open_kept(self.document.sha256), self.document.file_name)


class DocumentSignature(Download):
    """The detached CMS signature, in DER. It is empty for an unsigned form, since robots fetch every document's."""

    roles = EVERY_ROLE
    scope = Parties("recipient", of="document")
    title = _("Download a signature")

    @cached_property
    def document(self) -> Document:
        return get_object_or_404(visible_documents(self.viewer), pk=self.kwargs["pk"])

    def file(self) -> HttpResponseBase:
        return send_file(BytesIO(self.document.signature), f"{self.document.file_name}.p7s")


class PeriodArchive(Download):
    """The current documents of one period with their signatures, as a zip."""

    roles = EVERY_ROLE
    scope = OWN
    title = _("Download a period's documents")

    def file(self) -> HttpResponseBase:
        recipient, documents = _of_period(self)
        chosen = list(documents.defer(None).order_by("file_name"))
        if not chosen:
            raise Http404
        audit(self.request, "download", *(document.file_name for document in chosen))
        signed = ((each.file_name, each.sha256, bytes(each.signature)) for each in chosen)
        return send_signed(signed, f"{chosen[0].recipient if recipient else 'ALL'}_{self.period.compact}.zip")
