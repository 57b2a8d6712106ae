"""Signatures and certificates of every length, read by us and by pyHanko. A length that ends in 0x80 is the trap."""

import asyncio
import hashlib
from datetime import timedelta

import pytest
from asn1crypto import cms, parser
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.utils import timezone
from pyhanko.sign.validation import async_validate_detached_cms
from pyhanko_certvalidator import ValidationContext

from registries.crypto import der, keys, signing, timestamps
from registries.crypto.cms import Certificate, Signature
from registries.crypto.cms_writing import detached_signature, signed_attributes
from tests.registries.test_signing import CHANGED, CONTENT, holds, sign

EC_KEY = ec.generate_private_key(ec.SECP256R1())
EC_ALGORITHM, GOST_LIKE_ALGORITHM = bytes.fromhex("06072a8648ce3d0201"), bytes.fromhex("06072a850307010101")
EVERY_LAST_BYTE = range(300, 300 + 256)


def certificate(key, padding):
    """Its issuer's name, and with it everything that holds the name, grows by a byte with each `padding`."""
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Test")])
    issuer = x509.Name([x509.NameAttribute(x509.NameOID.STREET_ADDRESS, "x" * padding)]) if padding else subject
    now = timezone.now()
    builder = x509.CertificateBuilder(issuer, subject, key.public_key(), 7, now - timedelta(1), now + timedelta(1))
    return builder.sign(key, hashes.SHA256())


def with_a_stamp(signature, token):
    kind = cms.CMSAttributeType("signature_time_stamp_token").dump()
    return Signature(signature).with_unsigned_attribute(der.sequence(kind, der.set_of(token)))


def test_our_own_signature_holds_at_every_length(monkeypatch):
    for padding in EVERY_LAST_BYTE:
        own = keys.SigningKey(EC_KEY, certificate(EC_KEY, padding), ())
        monkeypatch.setattr(signing, "signing_key", lambda own=own: own)
        assert holds(CONTENT, sign()), padding


def test_a_certificate_of_an_unknown_algorithm_is_read_and_stamped_at_every_length():
    template = certificate(EC_KEY, 0).public_bytes(serialization.Encoding.DER)
    signed, algorithm, _ = der.members(template.replace(EC_ALGORITHM, GOST_LIKE_ALGORITHM))
    lengths = set()
    for padding in EVERY_LAST_BYTE:
        signer = Certificate(der.sequence(signed, algorithm, parser.emit(0, 0, 3, bytes(padding))))
        attributes = signed_attributes(signer, hashlib.sha256(CONTENT).hexdigest(), timezone.now())
        signature = detached_signature([signer], attributes, "sha256_ecdsa", b"value")
        stamped = Signature(with_a_stamp(signature, signature))
        assert (stamped.signer, stamped.signed_bytes) == (signer, attributes)
        assert [each.der for each in timestamps.stamps_of(stamped)] == [signature]
        lengths.add(signer.der[3])
    assert len(lengths) == 256


def test_a_signature_of_indefinite_length_is_read_and_stamped():
    def indefinite(first_byte, *members):
        return bytes([first_byte, 0x80]) + b"".join(members) + b"\0\0"

    kind, wrapped = der.members(sign())
    streamed = indefinite(0x30, kind, indefinite(0xA0, indefinite(0x30, *der.members(der.members(wrapped)[0]))))
    assert holds(CONTENT, streamed)
    assert Signature(with_a_stamp(streamed, streamed)).value == Signature(streamed).value


@pytest.mark.parametrize("key", [EC_KEY, rsa.generate_private_key(65537, 2048)], ids=["ec", "rsa"])
def test_pyhanko_verifies_our_signatures(key, monkeypatch):
    own = keys._certify(key, "Test", timezone.now() - timedelta(1), timedelta(2))
    monkeypatch.setattr(signing, "signing_key", lambda: own)
    signed_data = cms.ContentInfo.load(sign())["content"]

    def verdict(content):
        trusting = ValidationContext(trust_roots=[own.chain[0].parsed])
        status = asyncio.run(async_validate_detached_cms(content, signed_data, signer_validation_context=trusting))
        return status.intact and status.valid

    assert (verdict(CONTENT), verdict(CHANGED)) == (True, False)
