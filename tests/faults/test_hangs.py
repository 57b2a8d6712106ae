"""Things that do not fail but stop answering. Each is a process or a file of the test's own."""

import json
import signal
import sqlite3
import sys
import urllib.request
from contextlib import closing
from subprocess import PIPE, STDOUT

import pytest

from benchmarks.installation import Installation, eventually
from tests.faults.conftest import POSTGRES_URL, SETTINGS, SETTLE, needs_postgres
from tests.faults.test_jobs import assert_ends_as_if_undisturbed, health, settle_until
from tests.support import EXAMPLES


def api(url, token, path, body=None):
    headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(
        f"{url}/api/v1/{path}", None if body is None else json.dumps(body).encode(), headers
    )
    with urllib.request.urlopen(request, timeout=45) as answer:
        return answer.read()


def operators_token(installation):
    installation.orem("adduser", "chief", "--role", "operator")
    return installation.orem("token", "chief").split()[-1]


@pytest.mark.parametrize("stall", ["interruptible", "uninterruptible"])
def test_a_stalled_storage_read(loaded, undisturbed, tmp_path, stall):
    """The first kind of read ends on a signal. The second is as on a dead network disk: another worker takes over."""
    settings = SETTINGS | {"OREM_JOB_LONGEST_S": 20}
    with Installation(tmp_path / "home", POSTGRES_URL, copy_of=loaded, **settings) as installation:
        traps = installation.home / "traps"
        traps.mkdir()
        (traps / f"{stall} read.armed").touch()
        if POSTGRES_URL:
            installation.start_redis()
            installation.start_celery_worker(processes=2 if stall == "uninterruptible" else 1)
        command = installation.start_orem(*SETTLE)
        eventually((traps / f"{stall} read.caught").exists)
        if stall == "uninterruptible" and not POSTGRES_URL:  # the first command is its own worker
            command = installation.start_orem(*SETTLE)
        assert_ends_as_if_undisturbed(installation, command, undisturbed)
        assert (traps / f"{stall} read.caught").exists()  # the read never came back


def test_a_cancelled_job_frees_its_worker(installation, undisturbed):
    token = operators_token(installation)
    with installation.serving() as url:
        command, _, _ = settle_until(installation, "rendering")
        ((job_id,),) = installation.sql("SELECT id FROM runs_job WHERE kind = 'registries.publish'")
        api(url, token, f"jobs/{job_id}/cancel/", {})
        assert "chief cancelled this work" in command.communicate(timeout=60)[0]
        eventually((installation.home / "traps/rendering.left").exists)
    assert installation.sql("SELECT count(*) FROM registries_document") == [(0,)]
    assert_ends_as_if_undisturbed(installation, installation.start_orem(*SETTLE), undisturbed)


@needs_postgres
def test_a_frozen_redis(installation):
    token = operators_token(installation)
    installation.start_celery("beat")
    installation.environment["OREM_WEB_PROCESSES"] = "1"

    def start_run(period):
        return json.loads(api(url, token, f"periods/{period}/board/advance/calculate/", {"reason": "A test"}))["id"]

    def has_ended(job_id):
        return installation.sql(f"SELECT 1 FROM runs_job WHERE id = {job_id} AND state IN ('done', 'failed')")

    with installation.serving() as url:
        jobs = [start_run("2024-01")]  # leaves an open connection to be frozen
        eventually(lambda: has_ended(jobs[0]))
        installation.redis.send_signal(signal.SIGSTOP)
        jobs += [start_run("2024-02"), start_run("2024-03")]
        assert health(url)["broker"] == "down"
        installation.redis.send_signal(signal.SIGCONT)
        eventually(lambda: all(map(has_ended, jobs)))


CLEARING = """
from django.db import transaction
from settlement.clearing.ledger import lock_ledger
from settlement.rules.messages import say
from settlement.runs.notices import notify
from tests.faults.traps import trap

with transaction.atomic():
    lock_ledger()
    trap("clearing")
    notify("CFR", say("Set-off"))
"""


@needs_postgres
def test_publishing_and_clearing_at_once(tmp_path):
    """Bilateral acts send notices as they are published. A session sends its own while it holds the ledger."""
    with Installation(tmp_path / "home", POSTGRES_URL, **SETTINGS) as market:
        market.orem("load", EXAMPLES / "bilateral/input")
        traps = market.home / "traps"
        traps.mkdir()
        (traps / "clearing.armed").touch()
        clearing = market.start(sys.executable, "manage.py", "shell", "-c", CLEARING, stdout=PIPE, stderr=STDOUT)
        eventually((traps / "clearing.caught").exists)
        publishing = market.start_orem("settle", "2024-03", "--stage", "final", "--publish")
        waiting = f"SELECT 1 FROM pg_stat_activity WHERE datname = '{market.database}' AND wait_event = 'advisory'"
        eventually(lambda: publishing.poll() is not None or market.sql(waiting))
        assert publishing.poll() is None, publishing.stdout.read()
        (traps / "clearing.caught").unlink()
        for process in (clearing, publishing):
            printed = process.communicate(timeout=120)[0]
            assert process.returncode == 0, printed
            assert "deadlock" not in printed
        assert market.sql("SELECT count(*) FROM bilateral_act") != [(0,)]
        assert "Verified: 1 runs" in market.orem("verify")


@pytest.mark.skipif(bool(POSTGRES_URL), reason="only SQLite has one writer at a time")
def test_a_download_does_not_wait_for_a_long_writer_and_is_still_audited(installation):
    installation.orem("settle", "2024-01", "--stage", "advance", "--publish")
    token = operators_token(installation)
    ((document_id, name, size),) = installation.sql("SELECT id, file_name, size_bytes FROM registries_document LIMIT 1")
    downloads = "SELECT actor, subject FROM accounts_auditevent WHERE action = 'download'"
    with installation.serving() as url, closing(sqlite3.connect(installation.home / "orem.sqlite3", 60)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert len(api(url, token, f"documents/{document_id}/download/")) == size
        assert installation.sql(downloads) == []
    installation.start_orem("worker")
    assert eventually(lambda: installation.sql(downloads)) == [("chief", name)]
