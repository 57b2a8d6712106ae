import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection

from registries.files import storage_name
from registries.models import Document
from settlement.runs.models import RunInputs
from settlement.runs.snapshot import Snapshot
from tests.remembering import remembered
from tests.support import load_example, orem


@remembered
def publish():
    load_example("capacity")
    orem("settle", "2024-01", "--stage", "advance", "--publish")


@pytest.fixture
def published(db):
    publish()


def test_an_untouched_installation_passes(published):
    assert "Verified: 1 runs replay" in orem("verify")


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        (
            "UPDATE capacity_line SET net_rub = net_rub + 1 WHERE id = (SELECT min(id) FROM capacity_line)",
            "advance_1 line",
        ),
        ("DELETE FROM capacity_line WHERE id = (SELECT max(id) FROM capacity_line)", "where the replay gives"),
        ("UPDATE capacity_supplyprice SET price = 1", "stored price differs"),
        ("UPDATE runs_runtotal SET pays_rub = 1", "totals differ"),
        (
            "UPDATE registries_document SET signature = (SELECT signature FROM registries_document LIMIT 1)",
            "signature does not",
        ),
    ],
)
def test_a_changed_row_is_caught(published, statement, fault):
    with connection.cursor() as cursor:
        cursor.execute(statement)
    with pytest.raises(CommandError, match=fault):
        orem("verify")


def test_changed_frozen_inputs_are_caught(published):
    snapshot = Snapshot.unpack(bytes(RunInputs.objects.get().packed))
    snapshot.rows("peaks")["PSB00011"].values["peak_mw"] = "1"
    RunInputs.objects.update(packed=snapshot.pack())
    with pytest.raises(CommandError, match="do not match their hash"):
        orem("verify")


def test_a_changed_file_and_a_lost_one_are_both_named(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path  # other tests share the usual folder's files
    publish()
    changed, lost = Document.objects.order_by("id")[:2]
    with default_storage.open(storage_name(changed.sha256), "ab") as file:
        file.write(b" ")
    default_storage.delete(storage_name(lost.sha256))
    with pytest.raises(CommandError) as faults:
        orem("verify")
    assert str(faults.value).splitlines() == [
        f"{changed}: The file has changed since it was published.",
        f"{lost}: The file is missing from the storage.",
    ]
