"""The files of a load, wherever they come from."""

import hashlib
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Self

from django.core.files import File

from settlement.intake.problems import Place, quote
from settlement.rules.messages import Refusal, say

_CLUTTER = re.compile(r"\..*|~\$.*|__MACOSX|Thumbs\.db|desktop\.ini", re.IGNORECASE | re.DOTALL)
_DOCUMENT = re.compile(r"readme.*|.*\.(?:md|pdf|docx?|sig|sgn|p7s)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class InputFile:
    name: str
    size: int
    open: Callable[[], IO[bytes]]  # from the start at each call
    companion: bool = False  # came in a folder or an archive, and was not named by itself

    @classmethod
    def from_path(cls, path: Path, name: str = "", *, companion: bool = False) -> Self:
        name = printable(name or path.name)
        try:
            if not path.is_file():
                raise FileNotFoundError
            path.open("rb").close()
        except OSError:
            raise Place(printable(str(path))).refusal(say("There is no such file, or it cannot be opened.")) from None
        return cls(name, path.stat().st_size, lambda: path.open("rb"), companion)

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> Self:
        return cls(printable(name), len(content), lambda: io.BytesIO(content))

    @classmethod
    def from_text(cls, name: str, text: str) -> Self:
        """Cells pasted from a spreadsheet. `name` stands for the file's name in messages."""
        return cls.from_bytes(name, text.encode("utf-8-sig", "replace"))

    @classmethod
    def from_upload(cls, upload: File) -> Self:
        if hasattr(upload, "temporary_file_path"):
            return cls.from_path(Path(upload.temporary_file_path()), upload.name or "")
        return cls.from_bytes(upload.name or "", b"".join(upload.chunks()))

    @property
    def place(self) -> Place:
        return Place(self.name)

    @property
    def is_document(self) -> bool:
        """A note or a signature that lies beside the data."""
        return self.companion and bool(_DOCUMENT.fullmatch(PurePosixPath(self.name).name))

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def sha256(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "_" for letter in name[-255:])


def is_clutter(name: str) -> bool:
    """What Windows, macOS and an open workbook leave in a folder."""
    return any(_CLUTTER.fullmatch(part) for part in PurePosixPath(name).parts if part != "..")


def files_at(paths: Sequence[Path]) -> Iterator[InputFile]:
    for path in paths:
        if not path.is_dir():
            yield InputFile.from_path(path)
            continue
        names = sorted(inner.relative_to(path).as_posix() for inner in path.rglob("*") if inner.is_file())
        names = [name for name in names if not is_clutter(name)]
        if not names:
            raise Refusal(say("The folder %(path)s has no files.", path=quote(str(path))))
        yield from (InputFile.from_path(path / name, name, companion=True) for name in names)
