"""Whether a file is one of ours, unchanged, and still current."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Literal

from registries import signing
from registries.armour import as_der
from registries.models import Document
from registries.selectors import documents_for
from settlement.rules.messages import Refusal

Verdict = Literal["current", "replaced", "changed", "unknown"]
SignatureState = Literal["valid", "invalid", "unchecked"]


@dataclass(frozen=True)
class Finding:
    sha256: str
    verdict: Verdict
    signature: SignatureState | None = None
    document: Document | None = None  # only if the asker may see it


def check_file(
    file: IO[bytes], sha256: str, name: str, recipients: Collection[str] | None, signature: bytes | None = None
) -> Finding:
    """Holding a file proves nothing of whose it is, so another recipient's gets a verdict and no more."""
    same = Document.objects.filter(sha256=sha256).select_related("publication")
    copies = list(same.order_by("-publication__current", "-id"))
    if not copies:
        namesake = documents_for(recipients).filter(file_name=name).first()
        return Finding(sha256, "changed" if namesake else "unknown", document=namesake)
    own = [copy for copy in copies if recipients is None or copy.recipient in recipients]
    best = (own or copies)[0]
    state = _signature_state(file, sha256, bytes(best.signature) if signature is None else signature, copies)
    return Finding(sha256, "current" if best.publication.current else "replaced", state, best if own else None)


def _signature_state(file: IO[bytes], sha256: str, signature: bytes, copies: list[Document]) -> SignatureState:
    """Anybody can sign our file with a key of their own, so only a signature that we issued counts."""
    with suppress(ValueError):
        signature = as_der(signature)
    if signature not in [bytes(copy.signature) for copy in copies]:
        return "invalid"
    try:
        return "valid" if signing.signature_holds(file, sha256, signature) else "invalid"
    except Refusal:
        return "unchecked"
