import json
import os
import signal
import urllib.error
import urllib.request

import pytest
from celery import Celery

from benchmarks.installation import eventually
from tests.faults.conftest import POSTGRES_URL, SETTLE, figures, needs_postgres

POINTS = ("calculation", "rendering", "publication")


def settle_until(installation, point):
    """Returns the command, the id of the process caught at the point, and what lets that process go on."""
    traps = installation.home / "traps"
    (traps / f"{point}.armed").touch()
    command = installation.start_orem(*SETTLE)
    caught = traps / f"{point}.caught"
    return command, int(eventually(caught.read_text)), caught.unlink


def assert_nothing_is_published(installation):
    assert installation.sql("SELECT count(*) FROM registries_document") == [(0,)]
    assert installation.sql("SELECT count(*) FROM runs_run WHERE state = 'published'") == [(0,)]


def assert_ends_as_if_undisturbed(installation, command, undisturbed):
    printed = command.communicate(timeout=240)[0]
    assert command.returncode == 0, printed
    assert figures(installation) == undisturbed
    assert "Verified: 2 runs" in installation.orem("verify")


@pytest.mark.parametrize("point", POINTS)
def test_a_killed_worker(installation, undisturbed, point):
    command, worker_id, _ = settle_until(installation, point)
    os.kill(worker_id, signal.SIGKILL)
    assert_nothing_is_published(installation)
    if not POSTGRES_URL:  # the command was its own worker
        assert command.wait() == -signal.SIGKILL
        command = installation.start_orem(*SETTLE)
    assert_ends_as_if_undisturbed(installation, command, undisturbed)


def test_a_worker_that_wakes_after_its_job_was_given_to_another(installation, undisturbed):
    first, worker_id, release = settle_until(installation, "rendering")
    os.kill(worker_id, signal.SIGSTOP)
    second = installation.start_orem(*SETTLE)
    assert_ends_as_if_undisturbed(installation, second, undisturbed)
    release()
    os.kill(worker_id, signal.SIGCONT)
    assert_ends_as_if_undisturbed(installation, first, undisturbed)


@needs_postgres
def test_redis_restarted_empty(installation, undisturbed):
    command, _, release = settle_until(installation, "calculation")
    installation.kill(installation.redis)
    release()
    eventually(lambda: installation.sql("SELECT 1 FROM runs_job WHERE state = 'queued'"))  # its message went nowhere
    installation.start_redis()
    assert_ends_as_if_undisturbed(installation, command, undisturbed)


@needs_postgres
@pytest.mark.parametrize("point", POINTS)
def test_every_database_connection_dropped(installation, undisturbed, point):
    command, _, release = settle_until(installation, point)
    installation.on_server(
        f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{installation.database}'"
    )
    assert_nothing_is_published(installation)
    release()
    assert_ends_as_if_undisturbed(installation, command, undisturbed)


@needs_postgres
def test_every_job_delivered_again_in_each_of_its_states(installation, undisturbed):
    command, sent = installation.start_orem(*SETTLE), set()
    with Celery(broker=installation.environment["CELERY_BROKER_URL"], set_as_current=False, fixups=[]) as broker:

        def redeliver():
            for job_id, state in set(installation.sql("SELECT id, state FROM runs_job")) - sent:
                sent.add((job_id, state))
                broker.send_task("orem.run_job", [job_id], ignore_result=True)
            return command.poll() is not None

        eventually(redeliver, 240)
    assert_ends_as_if_undisturbed(installation, command, undisturbed)


def test_two_publications_at_once(installation, undisturbed):
    for command in [installation.start_orem(*SETTLE) for _ in range(2)]:
        assert_ends_as_if_undisturbed(installation, command, undisturbed)


def test_failing_storage_fails_visibly_and_a_second_try_finishes(installation, undisturbed):
    broken = installation.home / "traps/storage.broken"
    broken.touch()
    assert "The work failed 3 times: OSError: No space left on device" in installation.orem(*SETTLE, expect=1)
    assert_nothing_is_published(installation)
    broken.unlink()
    assert_ends_as_if_undisturbed(installation, installation.start_orem(*SETTLE), undisturbed)


def health(url):
    try:
        return json.load(urllib.request.urlopen(f"{url}/health/"))
    except urllib.error.HTTPError as error:
        assert error.code == 503
        return json.load(error)


def test_health_covers_the_broker_and_the_workers(installation):
    if POSTGRES_URL:
        installation.start_celery("beat")
    with installation.serving() as url:
        eventually(lambda: health(url)["status"] == "ok")
        if POSTGRES_URL:
            installation.kill(installation.redis)
            eventually(lambda: health(url) == {"status": "down", "database": "ok", "broker": "down", "workers": "down"})
