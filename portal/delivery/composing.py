"""Writing a delivery's message, in its reader's language."""

import base64
import email.message
import email.policy
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlsplit

from cryptography import x509
from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.text import Truncator
from django.utils.translation import gettext

from portal.home.notice_links import notice_url
from portal.identity.links import LINK_DAYS, password_link
from registries import files
from registries.delivery.encryption import encrypt
from registries.delivery.models import Delivery, EncryptionCertificate
from registries.models import Document
from settlement.rules.messages import Refusal, say

# Not ASCII, so the whole subject is encoded, and a user's `=?…?=` in it is not taken for an encoded word.
SUBJECT_PREFIX = "[ОРЭМ]"
LONGEST_SUBJECT = 160

Attachment = tuple[str, bytes, str]


class EnvelopedMessage(EmailMessage):
    """Its whole body is one S/MIME envelope."""

    envelope: bytes

    def message(self, **kwargs: Any) -> Any:
        message = super().message(**kwargs)
        del message["Content-Type"], message["Content-Transfer-Encoding"]
        message["Content-Type"] = 'application/pkcs7-mime; smime-type=enveloped-data; name="smime.p7m"'
        message["Content-Transfer-Encoding"] = "base64"
        message["Content-Disposition"] = 'attachment; filename="smime.p7m"'
        message.set_payload(base64.encodebytes(self.envelope).decode())
        return message


def _heading(delivery: Delivery, subject: str) -> dict[str, Any]:
    one_line = " ".join("".join(c if c.isprintable() else " " for c in subject).split())
    host = (urlsplit(settings.OREM_URL).hostname or "").encode("idna").decode()
    return {
        "subject": f"{SUBJECT_PREFIX} {Truncator(one_line).chars(LONGEST_SUBJECT)}",
        "to": [delivery.address],
        "headers": {
            "Message-ID": f"<{delivery.message_id}@{host}>",
            "Auto-Submitted": "auto-generated",
        },
    }


def _body(template: str, delivery: Delivery, **context: Any) -> str:
    return render_to_string(f"mail/{template}.txt", {"delivery": delivery, "site": settings.OREM_URL, **context})


def _notice(delivery: Delivery) -> EmailMessage:
    notice = delivery.notice
    assert notice is not None
    body = _body("notice", delivery, path=notice_url(notice) or reverse("home:notices"))
    return EmailMessage(body=body, **_heading(delivery, f"{notice.recipient}: {notice}"))


def _password(delivery: Delivery) -> EmailMessage:
    body = _body("password", delivery, link=password_link(delivery.user), days=LINK_DAYS)
    return EmailMessage(body=body, **_heading(delivery, gettext("Choose a password")))


def _attachments(documents: Sequence[Document]) -> Iterator[Attachment]:
    for document in documents:
        with files.open_kept(document.sha256) as file:
            if files.sha256_of(file) != document.sha256:
                raise Refusal(say("The stored file %(name)s is damaged.", name=document))
            # Never a text type: a mail program may change its line ends, and with them its hash.
            yield document.file_name, file.read(), "application/octet-stream"
        if document.is_signed:
            yield f"{document.file_name}.p7s", bytes(document.signature), "application/octet-stream"


def _certificate_of(company: str) -> x509.Certificate:
    stored = EncryptionCertificate.objects.filter(company=company).first()
    if stored is None:
        raise Refusal(say("The company has no encryption certificate, and its documents are never sent unencrypted."))
    if stored.expired:
        raise Refusal(say("The encryption certificate expired on %(day)s.", day=stored.valid_until.date()))
    return x509.load_der_x509_certificate(bytes(stored.der))


def _documents(delivery: Delivery) -> EmailMessage:
    documents = Document.objects.filter(recipient=delivery.recipient).select_related("publication").order_by("id")
    attached, linked = (list(documents.filter(pk__in=ids)) for ids in (delivery.attached, delivery.linked))
    title, period = gettext("Documents"), (attached + linked)[0].period
    heading = _heading(delivery, f"{delivery.recipient}: {title}, {period}")
    body = _body("documents", delivery, attached=attached, linked=linked)
    if delivery.kind == Delivery.Kind.SIGNED:
        return EmailMessage(body=body, attachments=list(_attachments(attached)), **heading)
    content = email.message.EmailMessage(email.policy.SMTP)
    content.set_content(body, cte="base64")
    for name, data, content_type in _attachments(attached):
        content.add_attachment(data, *content_type.split("/"), filename=name)
    message = EnvelopedMessage(**heading)
    message.envelope = encrypt(content.as_bytes(), _certificate_of(delivery.recipient))
    return message


def compose(delivery: Delivery) -> EmailMessage:
    writers = {Delivery.Kind.NOTICE.value: _notice, Delivery.Kind.PASSWORD.value: _password}
    with translation.override(delivery.user.language):
        return writers.get(delivery.kind, _documents)(delivery)
