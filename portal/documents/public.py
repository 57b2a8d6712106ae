"""What anyone needs in order to read a document: its schema, and the certificate that signed it."""

from io import BytesIO

from django.http import FileResponse, Http404, HttpRequest
from django.views.decorators.http import require_safe

from portal.kit.downloads import send_file
from registries.crypto.certificates import current_chain
from registries.forms import FORMS, SCHEMAS


@require_safe
def form_schema(request: HttpRequest, code: str) -> FileResponse:
    form = FORMS.get(code)
    if form is None or not form.schema:
        raise Http404
    return send_file((SCHEMAS / form.schema).open("rb"), f"{code}.xsd")


@require_safe
def signing_certificate(request: HttpRequest) -> FileResponse:
    chain = current_chain()
    if not chain:
        raise Http404
    return send_file(BytesIO("".join(each.pem for each in chain).encode()), "signing-certificate.pem")
