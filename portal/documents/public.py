"""What anyone needs in order to read a document: its schema, and the certificate that signed it."""

from io import BytesIO

from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest
from django.views.decorators.http import require_safe

from portal.kit.downloads import send_file
from registries.forms import FORMS, SCHEMAS
from registries.keys import signing_key


@require_safe
def form_schema(request: HttpRequest, code: str) -> FileResponse:
    form = FORMS.get(code)
    if form is None or not form.schema:
        raise Http404
    return send_file((SCHEMAS / form.schema).open("rb"), f"{code}.xsd")


@require_safe
def signing_certificate(request: HttpRequest) -> FileResponse:
    if settings.OREM_SIGNING_COMMAND:
        raise Http404  # the command keeps its own certificate, and puts it in each signature
    return send_file(BytesIO(signing_key().certificate.public_bytes(Encoding.PEM)), "signing-certificate.pem")
