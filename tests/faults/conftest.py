"""Real processes, hurt on purpose. With a PostgreSQL `DATABASE_URL` they are Celery's; otherwise the embedded ones."""

import os

import pytest

from benchmarks.installation import Installation
from tests.support import EXAMPLES

POSTGRES_URL = os.environ.get("DATABASE_URL", "")
SETTINGS = {
    "DJANGO_SETTINGS_MODULE": "tests.faults.traps",
    "OREM_JOB_LEASE_S": 4,
    "OREM_JOB_RETRY_S": 0,
    "OREM_WORKERS": 1,
}
SETTLE = ("settle", "2024-02", "--publish")

needs_postgres = pytest.mark.skipif(not POSTGRES_URL, reason="set DATABASE_URL to a PostgreSQL server")


def figures(installation):
    """Every file but the PDFs by its hash, and how many rows each table of results and debts holds."""
    tables = ("capacity_line", "capacity_trueup", "runs_run", "runs_runtotal", "runs_notice", "registries_document")
    return {
        "files": installation.sql(
            "SELECT file_name, sha256 FROM registries_document WHERE file_name NOT LIKE '%.pdf' ORDER BY 1"
        ),
        **{table: installation.sql(f"SELECT count(*) FROM {table}") for table in tables},
    }


@pytest.fixture(scope="session")
def loaded(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("loaded") / "home", POSTGRES_URL) as installation:
        installation.orem("load", EXAMPLES / "capacity/input")
        yield installation


@pytest.fixture(scope="session")
def undisturbed(loaded, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("undisturbed") / "home", POSTGRES_URL, copy_of=loaded) as installation:
        installation.orem(*SETTLE)
        return figures(installation)


@pytest.fixture
def installation(loaded, tmp_path):
    with Installation(tmp_path / "home", POSTGRES_URL, copy_of=loaded, **SETTINGS) as installation:
        (installation.home / "traps").mkdir()
        if POSTGRES_URL:
            installation.redis = installation.start_redis()
            installation.start_celery_worker(processes=2)
        yield installation
