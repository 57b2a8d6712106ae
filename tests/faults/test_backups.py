"""The demo, which has rows in every table, is backed up while it is served and being changed."""

import zipfile

import pytest

from benchmarks.installation import Installation
from tests.faults.conftest import POSTGRES_URL, figures


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backup")
    with Installation(folder / "home") as demo:
        demo.orem("demo", "--no-serve")
        (period,) = demo.sql("SELECT period FROM runs_run WHERE state = 'draft' AND stage = 'final'")[0]
        with demo.serving():
            publishing = demo.start_orem("settle", period, "--stage", "final", "--publish")
            demo.orem("backup", folder / "during.zip")
            assert publishing.wait() == 0
            demo.orem("backup", folder / "after.zip")
        yield folder, figures(demo)


def tables_in(backup):
    with zipfile.ZipFile(backup) as archive:
        return {name: archive.read(name).count(b"\n") for name in archive.namelist() if name.startswith("tables/")}


def test_a_backup_made_during_a_publication_restores_and_verifies(backed_up, tmp_path):
    with Installation(tmp_path / "home", POSTGRES_URL) as restored:
        restored.orem("restore", backed_up[0] / "during.zip")
        assert "Verified" in restored.orem("verify")
        restored.orem("adduser", "newcomer", "--role", "operator")  # new ids follow the restored ones
        assert "only into an empty installation" in restored.orem("restore", backed_up[0] / "after.zip", expect=1)


def test_an_installation_moves_to_the_other_database_and_back(backed_up, tmp_path):
    folder, original = backed_up
    with Installation(tmp_path / "there", POSTGRES_URL) as there, Installation(tmp_path / "back") as back:
        there.orem("restore", folder / "after.zip")
        there.orem("backup", tmp_path / "again.zip")
        back.orem("restore", tmp_path / "again.zip")
        assert figures(back) == original
        assert tables_in(tmp_path / "again.zip") == tables_in(folder / "after.zip")
        assert "Verified" in back.orem("verify")


def test_a_cut_backup_is_refused_and_restores_nothing(backed_up, tmp_path):
    whole = (backed_up[0] / "after.zip").read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[: len(whole) // 2])
    with Installation(tmp_path / "home", POSTGRES_URL) as empty:
        assert "is not a whole backup" in empty.orem("restore", tmp_path / "cut.zip", expect=1)
        assert "nothing to back up" in empty.orem("backup", tmp_path / "empty.zip", expect=1)
