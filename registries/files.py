"""Documents' bytes, kept in Django's storage under their own hash: writing one twice is harmless."""

import hashlib
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from settlement.storage.disk import DurableStorage


def sha256_of(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(1 << 20):
        digest.update(block)
    file.seek(0)
    return digest.hexdigest()


def storage_name(sha256: str) -> str:
    return f"documents/{sha256[:2]}/{sha256}"


def keep(file: IO[bytes], sha256: str) -> None:
    name = storage_name(sha256)
    if default_storage.exists(name):
        with default_storage.open(name) as kept:
            is_whole = sha256_of(kept) == sha256
        if is_whole:
            if isinstance(default_storage, DurableStorage):
                default_storage.make_durable(name)  # its writer may have been killed before the flush
            return
        default_storage.delete(name)  # a killed worker left it half written
    saved_as = default_storage.save(name, File(file))
    if saved_as != name:  # another worker is writing the same bytes
        default_storage.delete(saved_as)


def open_kept(sha256: str) -> IO[bytes]:
    return default_storage.open(storage_name(sha256))
