"""A store and a backup that each release wrote, opened by real processes of this one."""

import hashlib
import json
import lzma
import urllib.request
from decimal import Decimal
from zipfile import ZipFile

import psycopg
import pytest

from benchmarks.installation import Installation, eventually
from tests.faults.conftest import POSTGRES_URL
from tests.release import RELEASES

# The second release corrected the completion factor, which moves GVOLGA01's price from February, its thirteenth month.
OUTDATED = {"format_1": [("2024-02", "final", 1), ("2024-03", "final", 1)], "format_2": []}
BALANCES = (
    "SELECT id, debtor, creditor, amount_rub, open_rub, transit_rub, deferred_rub FROM clearing_obligation ORDER BY id"
)
PUBLISHED = "SELECT period, stage, version FROM runs_run WHERE state = 'published'"


def lay_out_store(release, installation):
    """The documents and keys are the same bytes as in the backup, so they are kept only there."""
    with ZipFile(release / "backup.zip") as backup:
        backup.extractall(
            installation.home, [name for name in backup.namelist() if name.startswith(("files/", "keys/"))]
        )
    if not POSTGRES_URL:
        (installation.home / "orem.sqlite3").write_bytes(lzma.decompress((release / "orem.sqlite3.xz").read_bytes()))
        return
    with psycopg.connect(installation.environment["DATABASE_URL"]) as database:
        database.execute(lzma.decompress((release / "postgres.sql.xz").read_bytes()))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def facts(release):
    return json.loads((release / "facts.json").read_text())


@pytest.fixture(scope="module")
def released_balances(release, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("released") / "home", POSTGRES_URL) as released:
        lay_out_store(release, released)
        return released.sql(BALANCES)


@pytest.fixture(scope="module", params=["store", "backup"])
def upgraded(release, facts, request, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp(request.param) / "home", POSTGRES_URL, OREM_WORKERS=1) as installation:
        if request.param == "store":
            lay_out_store(release, installation)
            installation.orem("migrate")
        else:
            installation.orem("restore", release / "backup.zip")
        with installation.serving() as address:
            eventually(lambda: not installation.sql("SELECT 1 FROM runs_job WHERE state NOT IN ('done', 'failed')"))
            asked = urllib.request.Request(
                f"{address}/api/v1/statement/", headers={"Authorization": f"Token {facts['token']}"}
            )
            installation.statement = json.load(urllib.request.urlopen(asked))["totals"]
        yield installation


def test_it_verifies(facts, upgraded):
    assert f"{len(facts['documents'])} documents are intact" in upgraded.orem("verify")


def test_documents_keep_their_bytes(facts, upgraded):
    assert dict(upgraded.sql("SELECT file_name, sha256 FROM registries_document")) == facts["documents"]
    files = (path for path in (upgraded.home / "files").rglob("*") if path.is_file())
    assert set(facts["documents"].values()) <= {hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def test_balances_keep_their_kopecks_and_the_token_reads_them(facts, upgraded, released_balances):
    assert len(released_balances) > 100
    assert upgraded.sql(BALANCES) == released_balances
    for name in ("charged_rub", "owes_rub", "claimed_rub", "is_owed_rub"):
        assert Decimal(upgraded.statement[name]) == Decimal(facts["statement"][name])


def test_the_waiting_job_is_done(facts, upgraded):
    assert upgraded.sql(f"SELECT state FROM runs_job WHERE id = {facts['waiting_job']}") == [("done",)]
    assert upgraded.sql("SELECT kind FROM runs_job WHERE state = 'failed'") == []


def test_only_the_runs_whose_amounts_would_differ_are_outdated(release, upgraded):
    assert len(upgraded.sql(PUBLISHED)) == 6
    outdated = upgraded.sql(f"{PUBLISHED} AND outdated ORDER BY period")
    assert outdated == OUTDATED[release.name]


def test_a_month_is_then_corrected_and_paid(facts, upgraded, tmp_path):
    with Installation(tmp_path / "home", POSTGRES_URL, copy_of=upgraded, OREM_WORKERS=1) as store:
        execute = (
            "from settlement.clearing import models, sessions; sessions.execute(models.Session.objects.get(pk={}))"
        )
        store.orem("shell", "-c", execute.format(facts["recorded_session"]))
        peak = tmp_path / "peaks.csv"
        peak.write_text("period,gtp,planned_mw,actual_mw\n2024-02,PSB00011,588.176,1000\n")
        store.orem("load", peak)
        store.orem("settle", "2024-02", "--stage", "final", "--publish", "--reason", "Уточнён пик")
        price = "SELECT price FROM capacity_supplyprice JOIN runs_run ON runs_run.id = run_id"
        prices = store.sql(
            f"{price} WHERE gtp = 'GVOLGA01' AND runs_run.period = '2024-02' AND stage = 'final' AND version = 2"
        )
        assert Decimal(prices[0][0]).normalize().as_tuple().digits == Decimal("291383.7834519").as_tuple().digits

        names = {name for (name,) in store.sql("SELECT file_name FROM registries_document")}
        finals = [name for name in facts["documents"] if "_202402" in name and "_FACT_" in name]
        assert len(finals) > 10
        assert {name.replace("_v1.", "_v2.") for name in finals} <= names

        codes = [code for (code,) in store.sql("SELECT code FROM market_participant")]
        balances = tmp_path / "balances.csv"
        balances.write_text("participant,balance_rub\n" + "".join(f"{code},9000000000\n" for code in [*codes, "CFR"]))
        store.orem("pay", "2024-05-21", "--balances", balances)
        assert store.sql("SELECT id FROM clearing_obligation WHERE open_rub + transit_rub + deferred_rub <> 0") == []
        assert "Verified" in store.orem("verify")


def test_a_month_that_the_second_release_closed_refuses_its_peaks_and_takes_a_new_name(release, upgraded, tmp_path):
    closed = upgraded.sql("SELECT period FROM runs_closedmonth")
    assert closed == ([] if release.name == "format_1" else [("2024-01",)])
    (tmp_path / "peaks.csv").write_text("period,gtp,actual_mw\n2024-01,PSB00011,900\n")
    (tmp_path / "participants.csv").write_text("code,name\nSBYT0001,АО «Новое имя»\n", encoding="utf-8")
    upgraded.orem("load", tmp_path / "participants.csv", "--dry-run")
    assert ("is closed" in upgraded.orem("load", tmp_path / "peaks.csv", "--dry-run", expect=len(closed))) == bool(
        closed
    )
