"""Scans that go with a request: of a known type, judged by their first bytes, and of a limited size."""

import hashlib
from pathlib import PurePosixPath

from settlement.intake.limits import MEGABYTE
from settlement.intake.reading import InputFile
from settlement.lost_revenue.models import Case, Request
from settlement.rules.messages import Message, Refusal, say

LARGEST_MB = 10
MOST_A_REQUEST = 10
_JPEG = (b"\xff\xd8\xff",)
_TIFF = (b"II*\x00", b"MM\x00*")
FIRST_BYTES = {
    ".pdf": (b"%PDF-",),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".png": (b"\x89PNG\r\n\x1a\n",),
    ".tif": _TIFF,
    ".tiff": _TIFF,
}


def fault_of_scan(file: InputFile) -> Message | None:
    if file.size > LARGEST_MB * MEGABYTE:
        return say("The limit is %(limit)s MB for a file. Scan it at a lower resolution.", limit=LARGEST_MB)
    expected = FIRST_BYTES.get(PurePosixPath(file.name).suffix.lower())
    if expected is None:
        return say("Attach a PDF, JPEG, PNG or TIFF file.")
    if not file.head(8).startswith(expected):
        return say("The file is not what its name says. Save it again as PDF, JPEG, PNG or TIFF.")
    return None


def _fault(request: Request | Case, file: InputFile) -> Message | None:
    if fault := fault_of_scan(file):
        return fault
    if request.attachments.count() >= MOST_A_REQUEST:
        return say("A request has %(limit)s attachments at the most. Remove one.", limit=MOST_A_REQUEST)
    return None


def attach(request: Request | Case, kind: str, file: InputFile) -> None:
    if fault := _fault(request, file):
        raise Refusal(file.place.problem(fault).at(kind))
    content = file.head(file.size)
    facts = {"file_name": file.name, "size_bytes": file.size, "content": content}
    request.attachments.get_or_create(kind=kind, sha256=hashlib.sha256(content).hexdigest(), defaults=facts)
