import os
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import storages

from portal.settings import STORAGES


def test_a_saved_file_and_its_name_are_flushed_to_the_disk(monkeypatch, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    storage = storages.create_storage(STORAGES["default"])
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor)))
    path = Path(storage.path(storage.save("flushed/registry", ContentFile(b"rows"))))
    assert [each.st_ino for each in flushed] == [path.stat().st_ino, path.parent.stat().st_ino]
    assert flushed[0].st_size == 4
