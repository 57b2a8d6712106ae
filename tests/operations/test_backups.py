"""What a backup refuses. The fault tests restore whole installations."""

import json
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError

from portal.operations import backups
from registries.files import storage_name
from settlement.intake.models import KeptFile, Load
from settlement.market.models import Participant
from tests.registries.test_certificates import publish
from tests.support import orem


@pytest.fixture
def document(db, settings, tmp_path, monkeypatch):
    """These tests have no record of migrations, so a backup takes today's models."""
    settings.OREM_HOME, settings.MEDIA_ROOT = tmp_path / "home", tmp_path / "home/files"
    models = [Participant, KeptFile, type(published := publish())]
    monkeypatch.setattr(backups, "_applied_migrations", lambda: [("market", "0001_initial")])
    monkeypatch.setattr(backups.dump, "models_at", lambda migrations: models)
    monkeypatch.setattr(backups, "_known_migrations", lambda: {("market", "0001_initial")})
    return published


def refusal(tmp_path):
    (tmp_path / "backup.zip").write_bytes(b"yesterday's")
    with pytest.raises(CommandError) as caught:
        orem("backup", tmp_path / "backup.zip")
    assert [path.read_bytes() for path in tmp_path.glob("backup.zip*")] == [b"yesterday's"]
    return str(caught.value)


def test_a_damaged_or_missing_document_is_refused_and_the_tables_can_still_be_saved(document, tmp_path):
    assert "and 1 files" in orem("backup", tmp_path / "whole.zip")
    with default_storage.open(storage_name(document.sha256), "ab") as file:
        file.write(b" ")
    assert f"{document.file_name} has changed" in refusal(tmp_path)
    default_storage.delete(storage_name(document.sha256))
    assert f"{document.file_name} is missing" in refusal(tmp_path)
    orem("backup", tmp_path / "tables.zip", "--tables-only")
    with zipfile.ZipFile(tmp_path / "tables.zip") as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"tables", "manifest.json"}
        assert json.loads(archive.read("manifest.json"))["rows"]["registries_document"] == 1


def test_a_missing_upload_is_refused(document, tmp_path):
    KeptFile.objects.create(load=Load.objects.create(), name="a.csv", size=1, content="loads/gone")
    assert "loads/gone is missing" in refusal(tmp_path)


def test_a_forgotten_home_is_refused_even_if_the_documents_are_elsewhere(document, tmp_path, settings):
    settings.OREM_HOME = tmp_path / "var"
    assert "The signing key is not in" in refusal(tmp_path)


def test_what_the_disk_spoiled_is_not_kept(document, tmp_path, monkeypatch):
    monkeypatch.setattr(backups.os, "fsync", lambda descriptor: backups.os.pwrite(descriptor, b"spoiled", 90))
    assert "is not a whole backup" in refusal(tmp_path)


def test_the_migrations_after_a_restore_encrypt_under_the_restored_secret(settings, tmp_path, monkeypatch):
    monkeypatch.delenv("SECRET_KEY", raising=False)
    settings.OREM_HOME, settings.SECRET_KEY = tmp_path, "made for the empty installation"
    with zipfile.ZipFile(tmp_path / "backup.zip", "w") as archive:
        archive.writestr("keys/secret_key", "of the backup")
        backups._restore_files(archive)
    assert settings.SECRET_KEY == (tmp_path / "keys/secret_key").read_text() == "of the backup"
