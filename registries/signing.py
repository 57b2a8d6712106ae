"""Detached CMS signatures (RFC 5652), built from a file's hash so that a large file need not be held in memory."""

import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import IO, Any

from asn1crypto import cms
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from django.conf import settings

from registries.keys import signing_key
from settlement.rules.messages import Refusal, say

COMMAND_TIMEOUT_S = 300


@cache
def _as_asn1(certificate: x509.Certificate) -> Any:
    return asn1_x509.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))


def sign(file: IO[bytes], sha256: str) -> bytes:
    if settings.OREM_SIGNING_COMMAND:
        return _sign_by_command(file)
    signer = signing_key()
    certificate = _as_asn1(signer.certificate)
    attributes = cms.CMSAttributes(
        [{"type": "content_type", "values": ["data"]}, {"type": "message_digest", "values": [bytes.fromhex(sha256)]}]
    )
    if isinstance(signer.key, rsa.RSAPrivateKey):
        algorithm, signature = (
            "rsassa_pkcs1v15",
            signer.key.sign(attributes.dump(), padding.PKCS1v15(), hashes.SHA256()),
        )
    else:
        algorithm, signature = "sha256_ecdsa", signer.key.sign(attributes.dump(), ec.ECDSA(hashes.SHA256()))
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
        "certificates": [certificate],
        "signer_infos": [signer_info],
    }
    return bytes(cms.ContentInfo({"content_type": "signed_data", "content": signed_data}).dump())


def _run_on_copy(
    command: str, file: IO[bytes], signature: bytes = b""
) -> tuple[subprocess.CompletedProcess[str], bytes]:
    """Run a configured command, with no shell, on `{file}` and `{signature}`."""
    with tempfile.TemporaryDirectory() as folder:
        content, detached = Path(folder) / "content", Path(folder) / "content.p7s"
        file.seek(0)
        with content.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        detached.write_bytes(signature)
        words = [w.replace("{file}", str(content)).replace("{signature}", str(detached)) for w in shlex.split(command)]
        outcome = subprocess.run(words, capture_output=True, text=True, timeout=COMMAND_TIMEOUT_S, check=False)
        return outcome, detached.read_bytes()


def _sign_by_command(file: IO[bytes]) -> bytes:
    outcome, signature = _run_on_copy(settings.OREM_SIGNING_COMMAND, file)
    if outcome.returncode or not signature:
        raise Refusal(say("The signing command failed: %(error)s", error=outcome.stderr.strip() or outcome.returncode))
    return signature


def signature_holds(file: IO[bytes], sha256: str, signature: bytes) -> bool:
    """Whether the signature was made over this content by the certificate that it carries."""
    try:
        signed = cms.ContentInfo.load(signature)["content"]
        signer_info = signed["signer_infos"][0]
        if signer_info["digest_algorithm"]["algorithm"].native != "sha256":
            return _holds_by_command(file, signature)
        attributes = signer_info["signed_attrs"]
        digests = [each["values"][0].native for each in attributes if each["type"].native == "message_digest"]
        public_key = x509.load_der_x509_certificate(signed["certificates"][0].chosen.dump()).public_key()
        signed_bytes = signer_info["signature"].native, attributes.untag().dump()
        if isinstance(public_key, rsa.RSAPublicKey):
            public_key.verify(*signed_bytes, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(public_key, ec.EllipticCurvePublicKey):
            public_key.verify(*signed_bytes, ec.ECDSA(hashes.SHA256()))
        else:
            return False
    except (InvalidSignature, ValueError, TypeError, KeyError, IndexError):
        return False
    return digests == [bytes.fromhex(sha256)]


def _holds_by_command(file: IO[bytes], signature: bytes) -> bool:
    if not settings.OREM_VERIFYING_COMMAND:
        raise Refusal(say("Checking a GOST signature needs the setting OREM_VERIFYING_COMMAND."))
    return _run_on_copy(settings.OREM_VERIFYING_COMMAND, file, signature)[0].returncode == 0
