"""Zip archives."""

import shutil
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from settlement.intake.files import InputFile, is_clutter
from settlement.intake.limits import Budget
from settlement.intake.problems import Place
from settlement.rules.messages import Refusal, say

_ENCRYPTED = 0x1
_UTF8_NAME = 0x800
_MOST_PARTS = 50_000
_FAULTS = (BadZipFile, EOFError, NotImplementedError, OSError, OverflowError, ValueError, struct.error, zlib.error)


def damaged(place: Place) -> Refusal:
    return place.refusal(say("The file is damaged or cut short. Save or download it again."))


def password_protected(place: Place) -> Refusal:
    return place.refusal(say("The file is protected by a password. Save it without one."))


@contextmanager
def unpacking(place: Place) -> Iterator[None]:
    try:
        yield
    except _FAULTS:
        raise damaged(place) from None


@contextmanager
def opened(file: InputFile) -> Iterator[ZipFile]:
    with file.open() as stream:
        with unpacking(file.place):
            archive = ZipFile(stream)
        with archive:
            yield archive


def check_directory(file: InputFile, budget: Budget) -> None:
    """Count the entries before `ZipFile` builds an object for each."""
    with file.open() as stream:
        entries = sum(piece.count(b"PK\x01\x02") for piece in iter(lambda: stream.read(2**20), b""))
    if entries > _MOST_PARTS + budget.limits.files:
        budget.spend(file.place, files=entries)


def check_parts(archive: ZipFile, place: Place, budget: Budget) -> None:
    """`ZipFile` unpacks no more than a part's declared size, so the declared sizes can be trusted."""
    parts = archive.infolist()
    budget.spend(place, unpacked=sum(part.file_size for part in parts))
    if any(part.flag_bits & _ENCRYPTED for part in parts):
        raise password_protected(place)
    if any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in parts):  # the others unpack unbounded
        raise place.refusal(say("The archive uses an unusual compression. Pack it as an ordinary zip."))


def _name(part: ZipInfo) -> str:
    """Windows packs Russian names in CP866, and macOS in UTF-8, and neither says so."""
    name = part.filename.replace("\\", "/")
    if not part.flag_bits & _UTF8_NAME:
        for encoding in ("utf-8", "cp866"):
            with suppress(UnicodeError):
                return name.encode("cp437").decode(encoding)
    return name


def members(archive: ZipFile, place: Place, budget: Budget, folder: Path) -> Iterator[InputFile]:
    """Unpack each file into `folder`, under a name of our own."""
    parts = [part for part in archive.infolist() if not _name(part).endswith("/") and not is_clutter(_name(part))]
    if not parts:
        raise place.refusal(say("The archive has no files."))
    budget.spend(place, files=len(parts))
    for part in sorted(parts, key=_name):
        with NamedTemporaryFile(dir=folder, delete=False) as copy, unpacking(place), archive.open(part) as packed:
            shutil.copyfileobj(packed, copy)
        yield InputFile.from_path(Path(copy.name), f"{place.file}/{_name(part)}", companion=True)
