"""Taking a participant's encryption certificate."""

import hashlib
from collections.abc import Iterator

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from django.db import transaction
from django.utils import timezone

from registries.crypto.armour import as_text, der_objects
from registries.delivery.encryption import encrypt, rsa_bits
from registries.delivery.models import EncryptionCertificate
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.notices import notify

LARGEST_BYTES = 64 << 10
FEWEST_RSA_BITS = 2048
PAGE = "delivery:certificate"


def _parse(data: bytes) -> x509.Certificate:
    """Of a chain, the certificate that issued none of the others."""
    chain = [x509.load_der_x509_certificate(der) for der in der_objects(data)]
    issuers = {each.issuer for each in chain if each.issuer != each.subject}
    return next((each for each in chain if each.subject not in issuers), chain[0])


def _problems(certificate: x509.Certificate) -> Iterator[Message]:
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not first <= timezone.now() <= last:
        yield say("The certificate is valid only from %(first)s to %(last)s.", first=first.date(), last=last.date())
    if (bits := rsa_bits(certificate)) and bits < FEWEST_RSA_BITS:
        yield say("The key has %(bits)s bits, and at least %(fewest)s are needed.", bits=bits, fewest=FEWEST_RSA_BITS)
    for usage in (each.value for each in certificate.extensions if isinstance(each.value, x509.KeyUsage)):
        if not (usage.key_encipherment or usage.key_agreement):
            yield say("This certificate is for signing only. Upload one whose key usage allows encryption.")


def read_certificate(data: bytes) -> x509.Certificate:
    """A certificate that the portal has just encrypted to."""
    if "PRIVATE KEY-----" in as_text(data):
        raise Refusal(say("The file holds a private key, which must stay with you. Upload the certificate alone."))
    try:
        if len(data) > LARGEST_BYTES:
            raise ValueError("too large")
        certificate = _parse(data)
        certificate.subject.rfc4514_string()  # names are parsed only when read
        refuse_if(_problems(certificate))
        encrypt(b"trial", certificate)
    except (
        ValueError,
        TypeError,
        KeyError,
        x509.InvalidVersion,
        x509.DuplicateExtension,
        x509.UnsupportedGeneralNameType,
    ):
        raise Refusal(say("This is not an X.509 certificate. Upload a .cer, .crt or .pem file.")) from None
    return certificate


@transaction.atomic
def set_certificate(company: str, certificate: x509.Certificate) -> EncryptionCertificate:
    der = certificate.public_bytes(Encoding.DER)
    facts = {
        "der": der,
        "subject": certificate.subject.rfc4514_string()[:500],
        "sha256": hashlib.sha256(der).hexdigest(),
        "valid_until": certificate.not_valid_after_utc,
    }
    stored, _ = EncryptionCertificate.objects.update_or_create(company_id=company, defaults=facts)
    notify(company, say("The company has a new encryption certificate."), PAGE)
    return stored


@transaction.atomic
def remove_certificate(company: str) -> None:
    if EncryptionCertificate.objects.filter(company=company).delete()[0]:
        notify(company, say("The encryption certificate is removed. Documents no longer come by e-mail."), PAGE)
