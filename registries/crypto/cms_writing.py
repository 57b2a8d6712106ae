"""Encoding a detached CAdES signature. The parts that all signatures share are encoded once and joined as bytes,
because encoding the whole structure takes ten times as long as an elliptic-curve signature does."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from asn1crypto import algos, cms, core

from registries.crypto.cms import Certificate
from registries.crypto.der import members, sequence, set_of, tagged

LAST_UTC_TIME_YEAR = 2049

_DIRECTORY_NAME = 4  # its tag among the kinds of general name
_VERSION = core.Integer(1).dump()
_SHA256 = algos.DigestAlgorithm({"algorithm": "sha256"}).dump()
_DATA = cms.ContentType("data").dump()
_SIGNED_DATA = cms.ContentType("signed_data").dump()


@lru_cache
def _attribute_id(name: str) -> bytes:
    return bytes(cms.CMSAttributeType(name).dump())


def _attribute(name: str, value: bytes) -> bytes:
    return sequence(_attribute_id(name), set_of(value))


@lru_cache(maxsize=8)
def _constant_attributes(signer: Certificate) -> tuple[bytes, ...]:
    """signingCertificateV2 (RFC 5035) keeps another certificate of the same key from being put in this one's place."""
    issuer, serial = signer.issuer_and_serial
    certificate_hash = core.OctetString(bytes.fromhex(signer.sha256)).dump()
    named = sequence(certificate_hash, sequence(sequence(tagged(_DIRECTORY_NAME, issuer)), serial))
    naming = sequence(sequence(named))
    return _attribute("content_type", _DATA), _attribute("signing_certificate_v2", naming)


def signed_attributes(signer: Certificate, sha256: str, now: datetime) -> bytes:
    """The bytes that the key signs."""
    signed_at = core.UTCTime(now) if now.year <= LAST_UTC_TIME_YEAR else core.GeneralizedTime(now)
    return set_of(
        *_constant_attributes(signer),
        _attribute("signing_time", signed_at.dump()),
        _attribute("message_digest", core.OctetString(bytes.fromhex(sha256)).dump()),
    )


@lru_cache
def _algorithm_id(name: str) -> bytes:
    return bytes(algos.SignedDigestAlgorithm({"algorithm": name}).dump())


def detached_signature(chain: Sequence[Certificate], attributes: bytes, algorithm: str, value: bytes) -> bytes:
    """The fields are in the order of RFC 5652, sections 5.3, 5.1 and 3. `chain` starts with the signer."""
    signer_info = sequence(
        _VERSION,
        sequence(*chain[0].issuer_and_serial),
        _SHA256,
        tagged(0, *members(attributes)),
        _algorithm_id(algorithm),
        core.OctetString(value).dump(),
    )
    signed_data = sequence(
        _VERSION,
        set_of(_SHA256),
        sequence(_DATA),
        tagged(0, *(certificate.der for certificate in chain)),
        set_of(signer_info),
    )
    return sequence(_SIGNED_DATA, tagged(0, signed_data))
