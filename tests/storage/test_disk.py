import os
from pathlib import Path

import pytest
from django.core.files.base import ContentFile

from settlement.storage.disk import DurableStorage, flushed_together, write_once


@pytest.fixture
def flushed(monkeypatch):
    found = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: found.append(os.fstat(descriptor)))
    return found


def inodes(*paths):
    return sorted(Path(path).stat().st_ino for path in paths)


def test_a_saved_file_is_flushed_with_every_folder_that_may_be_new(flushed, tmp_path):
    storage = DurableStorage(tmp_path / "files")
    path = Path(storage.path(storage.save("new/registry", ContentFile(b"rows"))))
    assert sorted(each.st_ino for each in flushed) == inodes(path, path.parent, tmp_path / "files", tmp_path)
    assert flushed[0].st_size == 4


def test_many_files_are_flushed_at_the_end_and_each_folder_once(flushed, tmp_path):
    storage = DurableStorage(tmp_path / "files")
    with flushed_together():
        paths = [storage.path(storage.save(f"new/{name}", ContentFile(b"rows"))) for name in "abc"]
        assert flushed == []
    folders = tmp_path / "files/new", tmp_path / "files", tmp_path
    assert sorted(each.st_ino for each in flushed) == inodes(*paths, *folders)


def test_a_key_is_written_once_privately_and_flushed(flushed, tmp_path):
    key = tmp_path / "keys/secret"
    write_once(key, b"first")
    assert sorted(each.st_ino for each in flushed) == inodes(key, key.parent, tmp_path)
    write_once(key, b"second")
    assert (key.read_bytes(), key.stat().st_mode & 0o077) == (b"first", 0)
