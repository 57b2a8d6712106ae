"""Whether a file is one of ours, unchanged, and still current."""

import hashlib
import lzma
import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import IO, Literal, NamedTuple
from zipfile import BadZipFile, ZipFile, ZipInfo

from django.db.models import Q

from registries.crypto import signing
from registries.crypto.armour import as_der
from registries.crypto.cms import Signature
from registries.files import sha256_of
from registries.models import Document
from registries.printouts.models import Printout
from registries.selectors import documents_for
from settlement.rules.messages import Refusal

Verdict = Literal["current", "replaced", "changed", "unknown", "printed"]
SignatureState = Literal["valid", "invalid", "unchecked"]

# A larger zip gets its own verdict, and none for its members.
MOST_MEMBERS = 1000
MOST_UNPACKED_MB = 500
_LARGEST_SIGNATURE_BYTES = 1 << 20
_UNREADABLE = (BadZipFile, EOFError, NotImplementedError, OSError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)


class Member(NamedTuple):
    name: str
    finding: "Finding"


@dataclass(frozen=True)
class Finding:
    sha256: str
    verdict: Verdict
    signature: SignatureState | None = None
    document: Document | None = None  # only if the asker may see it
    printed_at: datetime | None = None
    members: tuple[Member, ...] = ()  # of a zip
    is_withdrawn: bool = False  # it is `replaced`, but by nothing


def check_file(
    file: IO[bytes], sha256: str, name: str, recipients: Collection[str] | None, signature: bytes | None = None
) -> Finding:
    """Holding a file proves nothing of whose it is, so another recipient's gets a verdict and no more."""
    finding = _as_document(file, sha256, recipients, signature)
    if finding is None:
        file.seek(0)
        finding = _as_other(sha256, name, file.read(_LARGEST_SIGNATURE_BYTES), recipients)
    if signature is not None and finding.verdict == "printed":
        finding = replace(finding, signature=_signature_state(file, sha256, signature, _is_printed))
    if name.lower().endswith(".zip"):
        return replace(finding, members=tuple(_members(file, recipients)))
    return finding


def _finding_of(document: Document, sha256: str, recipients: Collection[str] | None) -> Finding:
    is_own = recipients is None or document.recipient in recipients
    shown = document if is_own else None
    if document.publication.current:
        return Finding(sha256, "current", document=shown)
    in_force = Document.objects.filter(publication__series=document.publication.series, publication__current=True)
    return Finding(sha256, "replaced", document=shown, is_withdrawn=not in_force.exists())


def _copies(sha256: str, recipients: Collection[str] | None) -> list[Document]:
    """The asker's own first, and among them the current one."""
    same = Document.objects.filter(sha256=sha256).select_related("publication").order_by("-publication__current", "-id")
    return sorted(same, key=lambda copy: recipients is not None and copy.recipient not in recipients)


def _as_document(
    file: IO[bytes], sha256: str, recipients: Collection[str] | None, signature: bytes | None
) -> Finding | None:
    if not (copies := _copies(sha256, recipients)):
        return None
    issued = [bytes(copy.signature) for copy in copies if copy.is_signed]
    if signature is None and not issued:
        return _finding_of(copies[0], sha256, recipients)
    signature = issued[0] if signature is None else signature
    # An accountant's pack signs its own copy of an act that was sent.
    state = _signature_state(file, sha256, signature, lambda der: der in issued or _is_printed(der))
    return replace(_finding_of(copies[0], sha256, recipients), signature=state)


def _is_printed(content: bytes) -> bool:
    return Printout.objects.filter(sha256=hashlib.sha256(content).hexdigest()).exists()


def _signed_by(content: bytes, name: str) -> Document | None:
    """The document whose signature this is, whatever its file is now called. A GOST one has no digest to look up."""
    try:
        der = as_der(content)
        digests = [each.native.hex() for each in Signature(der).attributes("message_digest")]
    except signing.MALFORMED:
        return None
    signed = Document.objects.filter(signature=der).select_related("publication")
    return signed.filter(Q(sha256__in=digests) | Q(file_name=name.removesuffix(".p7s"))).first() or signed.first()


def _as_other(sha256: str, name: str, start: bytes, recipients: Collection[str] | None) -> Finding:
    """A signature, a member of a signed zip, something printed on request, or none of ours."""
    printouts = Printout.objects.filter(sha256=sha256).select_related("inside__publication").order_by("-id")
    if (member := printouts.exclude(inside=None).first()) and member.inside:
        return _finding_of(member.inside, sha256, recipients)
    if printout := printouts.last():
        return Finding(sha256, "printed", printed_at=printout.printed_at)
    if signed := _signed_by(start, name):
        return _finding_of(signed, sha256, recipients)
    namesake = documents_for(recipients).filter(file_name=name).first()
    return Finding(sha256, "changed" if namesake else "unknown", document=namesake)


def _members(file: IO[bytes], recipients: Collection[str] | None) -> list[Member]:
    """Each is hashed as it is unpacked, and a signature among them is checked as a file of its own."""
    try:
        with ZipFile(file) as archive:
            if all(entry.header_offset > 0 for entry in archive.infolist()):
                return []  # cut short, so that the directory found is that of a workbook inside it
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            return [] if _is_too_large(entries) else [_member(archive, entry, recipients) for entry in entries]
    except _UNREADABLE:
        return []  # a damaged archive is not ours, and its own verdict says so


def _is_too_large(entries: Collection[ZipInfo]) -> bool:
    return len(entries) > MOST_MEMBERS or sum(entry.file_size for entry in entries) > MOST_UNPACKED_MB << 20


def _member(archive: ZipFile, entry: ZipInfo, recipients: Collection[str] | None) -> Member:
    name = PurePosixPath(entry.filename).name
    with archive.open(entry) as member:
        sha256 = sha256_of(member)
        if copies := _copies(sha256, recipients):
            return Member(name, _finding_of(copies[0], sha256, recipients))
        member.seek(0)
        return Member(name, _as_other(sha256, name, member.read(_LARGEST_SIGNATURE_BYTES), recipients))


def _signature_state(
    file: IO[bytes], sha256: str, signature: bytes, is_ours: Callable[[bytes], bool]
) -> SignatureState:
    """Anybody can sign our file with a key of their own, so only a signature that we issued counts."""
    with suppress(ValueError):
        signature = as_der(signature)
    if not is_ours(signature):
        return "invalid"
    try:
        return "valid" if signing.signature_holds(file, sha256, signature) else "invalid"
    except Refusal:
        return "unchecked"
