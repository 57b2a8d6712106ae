"""The signing key: the operator's own if the settings name one, else a key made on first use."""

import os
import tempfile
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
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
    issuers: tuple[x509.Certificate, ...]  # the rest of the certificate's file, which a reader needs to reach its root

    @property
    def has_registry_usage(self) -> bool:
        usages = (each.value for each in self.certificate.extensions if isinstance(each.value, x509.ExtendedKeyUsage))
        return any(REGISTRY_USAGE in usage for usage in usages)


def is_self_made() -> bool:
    """Whether signatures come from the portal's own key, which is not a qualified one."""
    return not (settings.OREM_SIGNING_KEY or settings.OREM_SIGNING_COMMAND)


def self_signed(common_name: str, lifetime: timedelta) -> SigningKey:
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(timezone.now() - timedelta(days=1))
        .not_valid_after(timezone.now() + lifetime)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.EMAIL_PROTECTION, REGISTRY_USAGE]), critical=False)
        .sign(key, hashes.SHA256())
    )
    return SigningKey(key, certificate, ())


def _new_key_and_certificate() -> bytes:
    made, pem = self_signed("orem-portal (not a qualified signature)", OWN_KEY_LIFETIME), serialization.Encoding.PEM
    key = made.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return key + made.certificate.public_bytes(pem)


def _own_key_file() -> Path:
    path = Path(settings.OREM_HOME) / "keys" / "signing.pem"
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
            draft.write(_new_key_and_certificate())
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path  # another worker was first
    return path


@cache
def _read(key_file: Path, certificate_file: Path) -> SigningKey:
    try:
        key = serialization.load_pem_private_key(key_file.read_bytes(), password=None)
        chain = x509.load_pem_x509_certificates(certificate_file.read_bytes())
        own = [certificate for certificate in chain if certificate.public_key() == key.public_key()]
    except UnsupportedAlgorithm as error:
        raise Refusal(
            say("The portal cannot use this kind of key itself. For GOST, set OREM_SIGNING_COMMAND.")
        ) from error
    except (OSError, ValueError, TypeError) as error:
        raise Refusal(say("The signing key or its certificate cannot be read: %(error)s", error=error)) from error
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or not own:
        raise Refusal(say("The signing key must be an RSA or elliptic-curve key that matches its certificate."))
    return SigningKey(key, own[0], tuple(certificate for certificate in chain if certificate not in own))


def signing_key() -> SigningKey:
    key_file = Path(settings.OREM_SIGNING_KEY) if settings.OREM_SIGNING_KEY else _own_key_file()
    return _read(key_file, Path(settings.OREM_SIGNING_CERTIFICATE or key_file))
