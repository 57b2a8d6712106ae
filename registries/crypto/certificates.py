"""The certificates that have signed documents here."""

from collections.abc import Iterable
from typing import Any

from django.conf import settings

from registries.crypto.cms import Certificate, Signature
from registries.crypto.keys import signing_key
from registries.models import Document, SigningCertificate


def as_fields(chain: list[Certificate]) -> dict[str, Any]:
    signer, *issuers = chain
    return {
        "sha256": signer.sha256,
        "subject": signer.subject,
        "valid_from": signer.valid_from,
        "valid_until": signer.valid_until,
        "pem": signer.pem,
        "issuers_pem": "".join(each.pem for each in issuers),
    }


def _chains_of(signatures: Iterable[bytes]) -> list[list[Certificate]]:
    """One for each signer."""
    parsed = (Signature(signature) for signature in signatures)
    return list({each.signer: each.chain for each in parsed}.values())


def remember_signers(signatures: Iterable[bytes]) -> None:
    new = [SigningCertificate(**as_fields(chain)) for chain in _chains_of(signatures)]
    SigningCertificate.objects.bulk_create(new, ignore_conflicts=True)


def current_chain() -> list[Certificate]:
    """A signing command shows its certificate only by signing, so its latest signature speaks for it, if any."""
    if not settings.OREM_SIGNING_COMMAND:
        return signing_key().chain
    latest = Document.objects.exclude(signature=b"").order_by("-id").values_list("signature", flat=True).first()
    return Signature(bytes(latest)).chain if latest else []
