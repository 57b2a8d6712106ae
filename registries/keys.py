"""The signing key: the operator's own if the settings name one, else a key made on first use."""

import os
import tempfile
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from django.conf import settings
from django.utils import timezone

from settlement.rules.messages import Refusal, say

REGISTRY_USAGE = x509.ObjectIdentifier("1.3.6.1.4.1.18545.1.2.1.7")
OWN_KEY_LIFETIME = timedelta(days=3653)


@dataclass(frozen=True)
class SigningKey:
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: x509.Certificate


def is_self_made() -> bool:
    """Whether signatures come from the portal's own key, which is not a qualified one."""
    return not (settings.OREM_SIGNING_KEY or settings.OREM_SIGNING_COMMAND)


def _new_key_and_certificate() -> bytes:
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "orem-portal (not a qualified signature)")])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(timezone.now() - timedelta(days=1))
        .not_valid_after(timezone.now() + OWN_KEY_LIFETIME)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.EMAIL_PROTECTION, REGISTRY_USAGE]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    return key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    ) + certificate.public_bytes(pem)


def _own_key_file() -> Path:
    path = Path(settings.OREM_HOME) / "keys" / "signing.pem"
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
            draft.write(_new_key_and_certificate())
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path  # another worker was first
    return path


@cache
def _read(key_file: Path, certificate_file: Path) -> SigningKey:
    try:
        key = serialization.load_pem_private_key(key_file.read_bytes(), password=None)
        certificate = x509.load_pem_x509_certificate(certificate_file.read_bytes())
    except (OSError, ValueError, TypeError) as error:
        raise Refusal(say("The signing key or its certificate cannot be read: %(error)s", error=error)) from error
    if (
        not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)
        or key.public_key() != certificate.public_key()
    ):
        raise Refusal(say("The signing key must be an RSA or elliptic-curve key that matches its certificate."))
    return SigningKey(key, certificate)


def signing_key() -> SigningKey:
    key_file = Path(settings.OREM_SIGNING_KEY) if settings.OREM_SIGNING_KEY else _own_key_file()
    return _read(key_file, Path(settings.OREM_SIGNING_CERTIFICATE or key_file))
