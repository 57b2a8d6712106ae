"""Files that survive a power cut: the default storage, and keys."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

_FLUSHES_AT_ONCE = 8
_unflushed: ContextVar[set[Path] | None] = ContextVar("unflushed", default=None)


def flush(path: Path) -> None:
    """For a file, its bytes; for a folder, the names in it."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _flush_if_there(path: Path) -> None:
    with suppress(FileNotFoundError):  # a second copy of the same bytes is deleted at once
        flush(path)


def _flush_all(paths: Iterable[Path]) -> None:
    """Flushes that wait at the same time share one commit of the file system's journal."""
    with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as pool:
        list(pool.map(_flush_if_there, paths))


@contextmanager
def flushed_together() -> Iterator[None]:
    """Files saved inside are flushed at the end, all at once. Commit nothing that names them until then."""
    paths: set[Path] = set()
    token = _unflushed.set(paths)
    try:
        yield
    finally:
        _unflushed.reset(token)
    _flush_all(paths)


def write_once(path: Path, content: bytes) -> None:
    """Make a file that its owner alone can read. Of several processes that try at once, the first wins."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent) as draft, suppress(FileExistsError):
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)
    flush(path.parent)
    flush(path.parent.parent)


class DurableStorage(FileSystemStorage):
    """A file is on the disk before a commit can name it, so a power cut loses no published document."""

    def _save(self, name: str, content: "File[bytes]") -> str:
        saved_as: str = super()._save(name, content)  # type: ignore[misc]
        self.make_durable(saved_as)
        return saved_as

    def make_durable(self, name: str) -> None:
        """Any folder on the way may be new, and a new folder's own name is kept in its parent."""
        file = Path(self.path(name))
        paths = [file, *file.parents[: len(Path(name).parts) + 1]]
        if (later := _unflushed.get()) is not None:
            later.update(paths)
            return
        for path in paths:
            flush(path)
