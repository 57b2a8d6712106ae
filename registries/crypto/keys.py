"""The signing key: the operator's own if the settings name one, else a key made on first use."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from django.conf import settings
from django.utils import timezone

from registries.crypto import cms
from settlement.rules.messages import Refusal, say
from settlement.storage.disk import write_once

REGISTRY_USAGE = x509.ObjectIdentifier(cms.REGISTRY_USAGE)
OWN_KEY_LIFETIME = timedelta(days=3653)
_OWN_KEY_VALID_FROM = datetime(2000, 1, 1, tzinfo=UTC)  # the demo signs in the past


@dataclass(frozen=True)
class SigningKey:
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: x509.Certificate
    issuers: tuple[x509.Certificate, ...]  # the rest of the certificate's file, which a reader needs to reach its root

    @cached_property
    def chain(self) -> list[cms.Certificate]:
        """The signer's certificate first."""
        certificates = (self.certificate, *self.issuers)
        return [cms.load_certificate(each.public_bytes(serialization.Encoding.DER)) for each in certificates]

    @property
    def has_registry_usage(self) -> bool:
        return cms.REGISTRY_USAGE in self.chain[0].extended_usages


def is_self_made() -> bool:
    """Whether signatures come from the portal's own key, which is not a qualified one."""
    return not (settings.OREM_SIGNING_KEY or settings.OREM_SIGNING_COMMAND)


def self_signed(common_name: str, lifetime: timedelta) -> SigningKey:
    """With an RSA key, which can also decrypt mail."""
    return _certify(rsa.generate_private_key(65537, 2048), common_name, timezone.now() - timedelta(days=1), lifetime)


def _certify(
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey, common_name: str, valid_from: datetime, lifetime: timedelta
) -> SigningKey:
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(valid_from)
        .not_valid_after(timezone.now() + lifetime)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.EMAIL_PROTECTION, REGISTRY_USAGE]), critical=False)
        .sign(key, hashes.SHA256())
    )
    return SigningKey(key, certificate, ())


def _new_key_and_certificate() -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    pem = serialization.Encoding.PEM
    made = _certify(key, "orem-portal (not a qualified signature)", _OWN_KEY_VALID_FROM, OWN_KEY_LIFETIME)
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return private + made.certificate.public_bytes(pem)


def _own_key_file() -> Path:
    path = Path(settings.OREM_HOME) / "keys" / "signing.pem"
    if not path.exists():
        write_once(path, _new_key_and_certificate())
    return path


@lru_cache(maxsize=4)
def _parse(key_pem: bytes, chain_pem: bytes) -> SigningKey:
    try:
        key = serialization.load_pem_private_key(key_pem, password=None)
        chain = x509.load_pem_x509_certificates(chain_pem)
        own = [certificate for certificate in chain if certificate.public_key() == key.public_key()]
    except UnsupportedAlgorithm as error:
        raise Refusal(
            say("The portal cannot use this kind of key itself. For GOST, set OREM_SIGNING_COMMAND.")
        ) from error
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or not own:
        raise Refusal(say("The signing key must be an RSA or elliptic-curve key that matches its certificate."))
    return SigningKey(key, own[0], tuple(certificate for certificate in chain if certificate not in own))


def signing_key() -> SigningKey:
    """The files are read each time, so a replaced key needs no restart."""
    key_file = Path(settings.OREM_SIGNING_KEY) if settings.OREM_SIGNING_KEY else _own_key_file()
    try:
        key_pem = key_file.read_bytes()
        certificate_file = settings.OREM_SIGNING_CERTIFICATE
        return _parse(key_pem, Path(certificate_file).read_bytes() if certificate_file else key_pem)
    except (OSError, ValueError, TypeError) as error:
        raise Refusal(say("The signing key or its certificate cannot be read: %(error)s", error=error)) from error
