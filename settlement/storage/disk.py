"""The default file storage."""

import os
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class DurableStorage(FileSystemStorage):
    """A file is on the disk before a commit can name it, so a power cut loses no published document."""

    def _save(self, name: str, content: "File[bytes]") -> str:
        saved_as: str = super()._save(name, content)  # type: ignore[misc]
        path = Path(self.path(saved_as))
        _flush(path)
        _flush(path.parent)
        return saved_as
