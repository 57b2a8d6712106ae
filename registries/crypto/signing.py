"""Detached CAdES signatures, built from a file's hash so that a large file need not be held in memory."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from io import BytesIO
from typing import IO, Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from django.conf import settings
from django.utils import timezone

from registries.crypto import timestamps
from registries.crypto.armour import as_der
from registries.crypto.cms import REGISTRY_USAGE, Certificate, Signature
from registries.crypto.cms_writing import detached_signature, signed_attributes
from registries.crypto.external import run_command
from registries.crypto.keys import signing_key
from settlement.rules.messages import Message, Refusal, refuse_if, say

MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, x509.InvalidVersion)
OWN_ALGORITHMS = ("rsassa_pkcs1v15", "sha256_rsa", "sha256_ecdsa")


def sign(file: IO[bytes], sha256: str) -> bytes:
    signature = _sign_by_command(file, sha256) if settings.OREM_SIGNING_COMMAND else _sign_with_key(sha256)
    if not settings.OREM_TIMESTAMP_URL:
        return signature
    stamped = timestamps.stamp(Signature(signature))
    if not _stamps_hold(Signature(stamped)):
        raise Refusal(say("The time-stamp server did not give a stamp for this signature."))
    return stamped


def _objections(certificate: Certificate, now: datetime) -> Iterator[Message]:
    if certificate.valid_until < now:
        day = timezone.localdate(certificate.valid_until)
        yield say("The signing certificate expired on %(day)s. Install a new one.", day=day)
    if now < certificate.valid_from:
        yield say("The signing certificate is not valid until %(day)s.", day=timezone.localdate(certificate.valid_from))
    if not certificate.may_sign_registries:
        yield say("The certificate is not meant for signing registries (usage %(usage)s).", usage=REGISTRY_USAGE)


def _sign_with_key(sha256: str) -> bytes:
    signer = signing_key()
    now = timezone.now().replace(microsecond=0)
    certificate = signer.chain[0]
    refuse_if(_objections(certificate, now))
    attributes = signed_attributes(certificate, sha256, now)
    if isinstance(signer.key, rsa.RSAPrivateKey):
        algorithm = "rsassa_pkcs1v15"
        signature = signer.key.sign(attributes, padding.PKCS1v15(), hashes.SHA256())
    else:
        algorithm = "sha256_ecdsa"
        signature = signer.key.sign(attributes, ec.ECDSA(hashes.SHA256()))
    return detached_signature(signer.chain, attributes, algorithm, signature)


def _sign_by_command(file: IO[bytes], sha256: str) -> bytes:
    """A document is kept for years, so what the command wrote is checked before it is trusted."""
    outcome = run_command(settings.OREM_SIGNING_COMMAND, {"file": file}, output="signature")
    if not outcome.succeeded:
        raise Refusal(say("The signing command failed: %(error)s", error=outcome.complaint))
    try:
        signature = as_der(outcome.output)
        parsed = Signature(signature)
        refuse_if(_objections(parsed.signer, timezone.now()))
        can_check = _is_own_kind(parsed) or settings.OREM_VERIFYING_COMMAND
        sound = parsed.is_detached
    except MALFORMED:
        sound = False
    if not sound or (can_check and not signature_holds(file, sha256, signature)):
        raise Refusal(say("The signing command did not write a detached CMS signature of {file} to {signature}."))
    return signature


def _is_own_kind(signature: Signature) -> bool:
    signer_info = signature.signer_info
    return (
        signer_info["digest_algorithm"]["algorithm"].native == "sha256"
        and signer_info["signature_algorithm"]["algorithm"].native in OWN_ALGORITHMS
        and len(signer_info["signed_attrs"]) > 0
    )


def signature_holds(file: IO[bytes], sha256: str, signature: bytes) -> bool:
    """Whether the signature was made over this content by the certificate that it carries, whosever that is."""
    try:
        parsed = Signature(signature)
        if not _stamps_hold(parsed):
            return False
        if _is_own_kind(parsed):
            return _signs_digest(parsed, bytes.fromhex(sha256))
    except MALFORMED:
        return False
    return _holds_by_command(file, signature)


def _stamps_hold(signature: Signature) -> bool:
    """Whether to trust the authority is the reader's to decide; a stamp need only be whole, and this signature's."""
    for stamp in timestamps.stamps_of(signature):
        if not timestamps.is_over(stamp, signature):
            return False
        can_check = _is_own_kind(stamp) and stamp.certificates
        if can_check and not _signs_digest(stamp, hashlib.sha256(timestamps.content_of(stamp)).digest()):
            return False
    return True


def _names_its_certificate(signature: Signature) -> bool:
    for attribute in signature.attributes("signing_certificate_v2"):
        named = attribute["certs"][0]
        digest = hashlib.new(named["hash_algorithm"]["algorithm"].native, signature.signer.der).digest()
        if named["cert_hash"].native != digest:
            return False
    return True


def _signs_digest(signature: Signature, digest: bytes) -> bool:
    attributes = signature.signed_bytes
    try:
        public_key: Any = x509.load_der_x509_certificate(signature.signer.der).public_key()
        if isinstance(public_key, rsa.RSAPublicKey):
            public_key.verify(signature.value, attributes, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(public_key, ec.EllipticCurvePublicKey):
            public_key.verify(signature.value, attributes, ec.ECDSA(hashes.SHA256()))
        else:
            return False
    except (InvalidSignature, UnsupportedAlgorithm):
        return False
    digests = [each.native for each in signature.attributes("message_digest")]
    return digests == [digest] and _names_its_certificate(signature)


def _holds_by_command(file: IO[bytes], signature: bytes) -> bool:
    if not settings.OREM_VERIFYING_COMMAND:
        raise Refusal(say("Checking a GOST signature needs the setting OREM_VERIFYING_COMMAND."))
    return run_command(settings.OREM_VERIFYING_COMMAND, {"file": file, "signature": BytesIO(signature)}).succeeded
