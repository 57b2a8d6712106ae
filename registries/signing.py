"""Detached CMS signatures (RFC 5652), built from a file's hash so that a large file need not be held in memory."""

from functools import cache
from io import BytesIO
from typing import IO, Any

from asn1crypto import cms
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from django.conf import settings
from django.utils import timezone

from registries.armour import as_der
from registries.external import run_command
from registries.keys import signing_key
from settlement.rules.messages import Refusal, say

MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, x509.InvalidVersion)
OWN_ALGORITHMS = ("rsassa_pkcs1v15", "sha256_rsa", "sha256_ecdsa")
LAST_UTC_TIME_YEAR = 2049


@cache
def _as_asn1(certificate: x509.Certificate) -> Any:
    return asn1_x509.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))


def sign(file: IO[bytes], sha256: str) -> bytes:
    if settings.OREM_SIGNING_COMMAND:
        return _sign_by_command(file, sha256)
    signer, now = signing_key(), timezone.now().replace(microsecond=0)
    if (last_moment := signer.certificate.not_valid_after_utc) < now:
        raise Refusal(say("The signing certificate expired on %(day)s. Install a new one.", day=last_moment.date()))
    certificate = _as_asn1(signer.certificate)
    signed_at = cms.Time({"utc_time" if now.year <= LAST_UTC_TIME_YEAR else "generalized_time": now})
    attributes = cms.CMSAttributes(
        [
            {"type": "content_type", "values": ["data"]},
            {"type": "signing_time", "values": [signed_at]},
            {"type": "message_digest", "values": [bytes.fromhex(sha256)]},
        ]
    )
    if isinstance(signer.key, rsa.RSAPrivateKey):
        algorithm = "rsassa_pkcs1v15"
        signature = signer.key.sign(attributes.dump(), padding.PKCS1v15(), hashes.SHA256())
    else:
        algorithm = "sha256_ecdsa"
        signature = signer.key.sign(attributes.dump(), ec.ECDSA(hashes.SHA256()))
    issuer = {"issuer": certificate.issuer, "serial_number": certificate.serial_number}
    signer_info = {
        "version": "v1",
        "sid": cms.SignerIdentifier({"issuer_and_serial_number": issuer}),
        "digest_algorithm": {"algorithm": "sha256"},
        "signed_attrs": attributes,
        "signature_algorithm": {"algorithm": algorithm},
        "signature": signature,
    }
    signed_data = {
        "version": "v1",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "data"},
        "certificates": [certificate, *map(_as_asn1, signer.issuers)],
        "signer_infos": [signer_info],
    }
    return bytes(cms.ContentInfo({"content_type": "signed_data", "content": signed_data}).dump())


def _sign_by_command(file: IO[bytes], sha256: str) -> bytes:
    """A document is kept for years, so what the command wrote is checked before it is trusted."""
    outcome = run_command(settings.OREM_SIGNING_COMMAND, {"file": file}, output="signature")
    if not outcome.succeeded:
        raise Refusal(say("The signing command failed: %(error)s", error=outcome.complaint))
    try:
        signature = as_der(outcome.output)
        signed = _signed_data(signature)
        can_check = _is_own_kind(signed) or settings.OREM_VERIFYING_COMMAND
        sound = signed["encap_content_info"]["content"].native is None
    except MALFORMED:
        sound = False
    if not sound or (can_check and not signature_holds(file, sha256, signature)):
        raise Refusal(say("The signing command did not write a detached CMS signature of {file} to {signature}."))
    return signature


def _signed_data(signature: bytes) -> Any:
    content = cms.ContentInfo.load(signature, strict=True)
    if content["content_type"].native != "signed_data":
        raise ValueError("not a signature")
    return content["content"]


def _is_own_kind(signed: Any) -> bool:
    signer_info = signed["signer_infos"][0]
    return (
        signer_info["digest_algorithm"]["algorithm"].native == "sha256"
        and signer_info["signature_algorithm"]["algorithm"].native in OWN_ALGORITHMS
        and len(signer_info["signed_attrs"]) > 0
    )


def _signers_certificate(signed: Any) -> x509.Certificate:
    """A signature may carry a whole chain, in any order."""
    signer = signed["signer_infos"][0]["sid"]
    for certificate in (each.chosen for each in signed["certificates"]):
        if signer.name == "subject_key_identifier":
            found = certificate.key_identifier == signer.native
        else:
            named = signer.chosen["serial_number"].native, signer.chosen["issuer"].dump()
            found = (certificate.serial_number, certificate.issuer.dump()) == named
        if found:
            return x509.load_der_x509_certificate(certificate.dump())
    raise ValueError("the signer's certificate is missing")


def signature_holds(file: IO[bytes], sha256: str, signature: bytes) -> bool:
    """Whether the signature was made over this content by the certificate that it carries."""
    try:
        signed = _signed_data(signature)
        if not _is_own_kind(signed):
            return _holds_by_command(file, signature)
        signer_info = signed["signer_infos"][0]
        attributes = signer_info["signed_attrs"]
        digests = [each["values"][0].native for each in attributes if each["type"].native == "message_digest"]
        public_key = _signers_certificate(signed).public_key()
        signed_bytes = signer_info["signature"].native, attributes.untag().dump()
        if isinstance(public_key, rsa.RSAPublicKey):
            public_key.verify(*signed_bytes, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(public_key, ec.EllipticCurvePublicKey):
            public_key.verify(*signed_bytes, ec.ECDSA(hashes.SHA256()))
        else:
            return False
    except (InvalidSignature, UnsupportedAlgorithm, *MALFORMED):
        return False
    return digests == [bytes.fromhex(sha256)]


def _holds_by_command(file: IO[bytes], signature: bytes) -> bool:
    if not settings.OREM_VERIFYING_COMMAND:
        raise Refusal(say("Checking a GOST signature needs the setting OREM_VERIFYING_COMMAND."))
    return run_command(settings.OREM_VERIFYING_COMMAND, {"file": file, "signature": BytesIO(signature)}).succeeded
