"""S/MIME envelopes (RFC 8551): RSA with AES-256 here, and any other key through the operator's command."""

from contextlib import suppress
from io import BytesIO

from asn1crypto import cms
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.ciphers.algorithms import AES256
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from django.conf import settings

from registries.crypto.armour import as_der
from registries.crypto.external import run_command
from settlement.rules.messages import Refusal, say


def rsa_bits(certificate: x509.Certificate) -> int | None:
    with suppress(UnsupportedAlgorithm, ValueError):
        key = certificate.public_key()
        return key.key_size if isinstance(key, rsa.RSAPublicKey) else None
    return None


def encrypt(content: bytes, certificate: x509.Certificate) -> bytes:
    """CMS enveloped data, in DER."""
    if not rsa_bits(certificate):
        return _encrypt_by_command(content, certificate)
    envelope = pkcs7.PKCS7EnvelopeBuilder().set_data(content).set_content_encryption_algorithm(AES256)
    return envelope.add_recipient(certificate).encrypt(Encoding.DER, [pkcs7.PKCS7Options.Binary])


def _encrypt_by_command(content: bytes, certificate: x509.Certificate) -> bytes:
    if not settings.OREM_ENCRYPTING_COMMAND:
        raise Refusal(
            say("This portal encrypts only to RSA keys. For GOST, the operator sets OREM_ENCRYPTING_COMMAND.")
        )
    inputs = {"file": content, "certificate": certificate.public_bytes(Encoding.PEM)}
    outcome = run_command(
        settings.OREM_ENCRYPTING_COMMAND, {name: BytesIO(data) for name, data in inputs.items()}, output="envelope"
    )
    if not outcome.succeeded:
        raise Refusal(say("The encrypting command failed: %(error)s", error=outcome.complaint))
    with suppress(ValueError, TypeError):  # a mistaken command must not let the plain text out
        envelope = as_der(outcome.output)
        if cms.ContentInfo.load(envelope, strict=True)["content_type"].native == "enveloped_data":
            return envelope
    raise Refusal(say("The encrypting command did not write CMS enveloped data to {envelope}."))
