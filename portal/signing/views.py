from io import BytesIO
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from portal.kit.access import EVERY_ROLE
from portal.kit.columns import Column
from portal.kit.downloads import send_file
from portal.kit.listing import Listing
from portal.kit.scopes import SHARED
from registries.models import SigningCertificate


class Certificates(Listing[SigningCertificate]):
    """Every certificate that has signed a document here, newest first."""

    roles = EVERY_ROLE
    scope = SHARED
    title = _("Signing certificates")
    empty = _("No document has been signed yet.")
    columns = (
        Column("subject", _("Issued to"), wraps=True, link=lambda row: reverse("signing:chain", args=[row.sha256])),
        Column("valid_from", _("Valid from"), "moment"),
        Column("valid_until", _("Valid until"), "moment"),
        Column("sha256", "SHA-256", shown=False),
    )

    def rows(self) -> QuerySet[SigningCertificate]:
        return SigningCertificate.objects.order_by("-id")

    def context(self) -> dict[str, Any]:
        return {
            "subtitle": _("A document stays good after its certificate expires. Only these have signed here."),
            "links": [(_("Download all"), reverse("signing:bundle"))],
        }


@require_safe
def bundle(request: HttpRequest) -> FileResponse:
    """Without their issuers, so that a reader who trusts this file trusts nobody else whom those have certified."""
    text = "".join(SigningCertificate.objects.order_by("id").values_list("pem", flat=True))
    if not text:
        raise Http404
    return send_file(BytesIO(text.encode()), "signing-certificates.pem")


@require_safe
def chain(request: HttpRequest, sha256: str) -> FileResponse:
    certificate = get_object_or_404(SigningCertificate, sha256=sha256)
    return send_file(BytesIO((certificate.pem + certificate.issuers_pem).encode()), f"{sha256}.pem")
