import os
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage


def test_a_saved_file_and_its_name_are_flushed_to_the_disk(monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor)))
    path = Path(default_storage.path(default_storage.save("flushed/registry", ContentFile(b"rows"))))
    assert [each.st_ino for each in flushed] == [path.stat().st_ino, path.parent.stat().st_ino]
    assert flushed[0].st_size == 4
    default_storage.delete(path)
