"""Encoding a detached CAdES signature. The parts that all signatures share are encoded once and joined as bytes,
because encoding the whole structure takes ten times as long as an elliptic-curve signature does."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from asn1crypto import algos, cms, core, parser, tsp, x509

from registries.crypto.cms import Certificate

LAST_UTC_TIME_YEAR = 2049

_UNIVERSAL, _CONTEXT = 0, 2  # classes of tags
_CONSTRUCTED = 1
_VERSION = core.Integer(1).dump()
_SHA256 = algos.DigestAlgorithm({"algorithm": "sha256"}).dump()
_DATA = cms.ContentType("data").dump()
_SIGNED_DATA = cms.ContentType("signed_data").dump()


def _sequence(*members: bytes) -> bytes:
    return bytes(parser.emit(_UNIVERSAL, _CONSTRUCTED, core.Sequence.tag, b"".join(members)))


def _set(*members: bytes) -> bytes:
    return bytes(parser.emit(_UNIVERSAL, _CONSTRUCTED, core.SetOf.tag, b"".join(sorted(members))))


def _tagged_zero(*members: bytes) -> bytes:
    return bytes(parser.emit(_CONTEXT, _CONSTRUCTED, 0, b"".join(sorted(members))))


@lru_cache
def _attribute_id(name: str) -> bytes:
    return bytes(cms.CMSAttributeType(name).dump())


def _attribute(name: str, value: bytes) -> bytes:
    return _sequence(_attribute_id(name), _set(value))


@lru_cache(maxsize=8)
def _constant_attributes(signer: Certificate) -> tuple[bytes, ...]:
    """signingCertificateV2 (RFC 5035) keeps another certificate of the same key from being put in this one's place."""
    issuer = x509.GeneralName({"directory_name": signer.parsed.issuer.copy()})
    named = {
        "cert_hash": bytes.fromhex(signer.sha256),
        "issuer_serial": {"issuer": [issuer], "serial_number": signer.parsed.serial_number},
    }
    naming = tsp.SigningCertificateV2({"certs": [named]}).dump()
    return _attribute("content_type", _DATA), _attribute("signing_certificate_v2", naming)


def signed_attributes(signer: Certificate, sha256: str, now: datetime) -> bytes:
    """The bytes that the key signs."""
    signed_at = core.UTCTime(now) if now.year <= LAST_UTC_TIME_YEAR else core.GeneralizedTime(now)
    return _set(
        *_constant_attributes(signer),
        _attribute("signing_time", signed_at.dump()),
        _attribute("message_digest", core.OctetString(bytes.fromhex(sha256)).dump()),
    )


@lru_cache(maxsize=8)
def _signer_id(signer: Certificate) -> bytes:
    return _sequence(signer.parsed.issuer.dump(), core.Integer(signer.parsed.serial_number).dump())


@lru_cache
def _algorithm_id(name: str) -> bytes:
    return bytes(algos.SignedDigestAlgorithm({"algorithm": name}).dump())


def detached_signature(chain: Sequence[Certificate], attributes: bytes, algorithm: str, value: bytes) -> bytes:
    """The fields are in the order of RFC 5652, sections 5.3, 5.1 and 3. `chain` starts with the signer."""
    signer_info = _sequence(
        _VERSION,
        _signer_id(chain[0]),
        _SHA256,
        _tagged_zero(cms.CMSAttributes.load(attributes).contents),
        _algorithm_id(algorithm),
        core.OctetString(value).dump(),
    )
    signed_data = _sequence(
        _VERSION,
        _set(_SHA256),
        _sequence(_DATA),
        _tagged_zero(*(certificate.der for certificate in chain)),
        _set(signer_info),
    )
    return _sequence(_SIGNED_DATA, _tagged_zero(signed_data))
