"""Reading CMS signatures (RFC 5652) and their certificates. It needs no key, so it reads GOST ones too."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

from asn1crypto import cms, pem, tsp, x509  # noqa: F401 (`tsp` teaches `cms` the attributes of CAdES)

from registries.crypto.der import members, sequence, set_of, tagged, with_tag

REGISTRY_USAGE = "1.3.6.1.4.1.18545.1.2.1.7"
_ANY_USAGE = "2.5.29.37.0"


@dataclass(frozen=True)
class Certificate:
    der: bytes

    @cached_property
    def parsed(self) -> Any:
        return x509.Certificate.load(self.der)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.der).hexdigest()

    @cached_property
    def issuer_and_serial(self) -> tuple[bytes, bytes]:
        """Each as it is encoded here. Together they name the certificate in a signature."""
        fields = members(members(self.der)[0])
        serial, _algorithm, issuer, *_ = fields[1:] if with_tag(0, fields) else fields  # [0] is the version
        return issuer, serial

    @property
    def pem(self) -> str:
        return str(pem.armor("CERTIFICATE", self.der).decode())

    @property
    def subject(self) -> str:
        name = self.parsed.subject
        return str(name.native.get("common_name") or name.human_friendly)

    @property
    def valid_from(self) -> datetime:
        return self.parsed.not_valid_before

    @property
    def valid_until(self) -> datetime:
        return self.parsed.not_valid_after

    @property
    def extended_usages(self) -> set[str]:
        return {usage.dotted for usage in self.parsed.extended_key_usage_value or ()}

    @property
    def may_sign_registries(self) -> bool:
        """A certificate that names no usage is good for any (RFC 5280, 4.2.1.3 and 4.2.1.12)."""
        key_usage = self.parsed.key_usage_value
        if key_usage is not None and not key_usage.native & {"digital_signature", "non_repudiation"}:
            return False
        return not self.extended_usages or bool(self.extended_usages & {REGISTRY_USAGE, _ANY_USAGE})


# Thousands of signatures carry the same few certificates, so each is parsed once.
load_certificate = lru_cache(maxsize=64)(Certificate)


class Signature:
    """Parsed as far as it is read: damaged bytes may raise `ValueError` or its like from any attribute."""

    def __init__(self, der: bytes) -> None:
        self.der = der
        self.envelope = cms.ContentInfo.load(der, strict=True)
        if self.envelope["content_type"].native != "signed_data":
            raise ValueError("not a signature")
        self.signed_data = self.envelope["content"]
        self.signer_info = self.signed_data["signer_infos"][0]

    @cached_property
    def _fields(self) -> list[bytes]:
        """Of the signed data, as they were written. The signers come last."""
        return members(members(members(self.der)[1])[0])

    @cached_property
    def _signer_fields(self) -> list[bytes]:
        return members(members(self._fields[-1])[0])

    @property
    def signed_bytes(self) -> bytes:
        """The signed attributes under a set's own tag, which is what the key signed."""
        attributes = with_tag(0, self._signer_fields)
        if attributes is None:
            raise ValueError("there are no signed attributes")
        return set_of()[:1] + attributes[1:]

    @property
    def unsigned_attributes(self) -> list[bytes]:
        attributes = with_tag(1, self._signer_fields)
        return members(attributes) if attributes else []

    def with_unsigned_attribute(self, attribute: bytes) -> bytes:
        fields = self._signer_fields[:-1] if with_tag(1, self._signer_fields) else self._signer_fields
        signer = sequence(*fields, tagged(1, *self.unsigned_attributes, attribute))
        signers = set_of(signer, *members(self._fields[-1])[1:])
        return sequence(members(self.der)[0], tagged(0, sequence(*self._fields[:-1], signers)))

    @property
    def value(self) -> bytes:
        return bytes(self.signer_info["signature"].native)

    @property
    def is_detached(self) -> bool:
        return self.signed_data["encap_content_info"]["content"].native is None

    @cached_property
    def certificates(self) -> list[Certificate]:
        carried = with_tag(0, self._fields)
        return [load_certificate(each) for each in members(carried)] if carried else []

    @cached_property
    def signer(self) -> Certificate:
        """A signature may carry a whole chain, in any order."""
        named = self.signer_info["sid"]
        for certificate in self.certificates:
            if named.name == "subject_key_identifier":
                found = certificate.parsed.key_identifier == named.native
            else:
                found = certificate.issuer_and_serial == tuple(members(self._signer_fields[1]))
            if found:
                return certificate
        raise ValueError("the signer's certificate is missing")

    @property
    def chain(self) -> list[Certificate]:
        """The signer's certificate first."""
        return [self.signer, *(each for each in self.certificates if each != self.signer)]

    @property
    def signed_at(self) -> datetime | None:
        return next((each.native for each in self.attributes("signing_time")), None)

    def attributes(self, name: str, among: str = "signed_attrs") -> list[Any]:
        return [each["values"][0] for each in self.signer_info[among] if each["type"].native == name]
