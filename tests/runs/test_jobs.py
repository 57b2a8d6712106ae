from datetime import timedelta

import pytest
from django.utils import timezone

from settlement.market.models import Participant
from settlement.rules.messages import Refusal, say
from settlement.runs.jobs import queue
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.runner import Work, run_job
from settlement.runs.models import Job

pytestmark = pytest.mark.django_db


def add_participant(work):
    if work.arguments["code"].startswith("BAD"):
        raise Refusal(say("There is no parameter %(key)s.", key=work.arguments["code"]))
    with work.committing():
        Participant.objects.create(code=work.arguments["code"], name="x")
        if work.job.attempts <= work.arguments.get("crashes", 0):
            raise OSError("disk full")


def fan_out(work):
    for code in work.arguments["codes"]:
        work.spawn(ADD, {"code": code})


def count(work):
    work.result["count"] = Participant.objects.count()


ADD = JobKind("test.add", (add_participant,))
MANY = JobKind("test.many", (fan_out, count), on_failure=lambda job: Participant.objects.all().delete())


def test_a_step_waits_for_the_parts_of_the_one_before():
    assert run_to_end(queue.enqueue(MANY, {"codes": ["A", "B", "C"]})).result == {"count": 3}


def test_failed_parts_fail_the_job_with_every_cause_and_it_cleans_up():
    with pytest.raises(Refusal, match=r"BAD1\.\n.*BAD2"):
        run_to_end(queue.enqueue(MANY, {"codes": ["BAD1", "A", "BAD2"]}))
    assert not Participant.objects.exists()


def test_a_crash_stores_nothing_and_is_retried():
    run_to_end(queue.enqueue(ADD, {"code": "A", "crashes": 2}))
    assert Participant.objects.count() == 1


def test_attempts_are_capped():
    with pytest.raises(Refusal, match="failed 3 times: OSError: disk full"):
        run_to_end(queue.enqueue(ADD, {"code": "A", "crashes": 3}))


def test_a_job_delivered_twice_runs_once():
    job = queue.enqueue(ADD, {"code": "A"})
    assert [run_job(job.pk), run_job(job.pk)] == [True, False]


def test_an_unfinished_job_stands_in_for_another_with_its_key():
    first = queue.enqueue(ADD, {"code": "A"}, key="same")
    assert queue.enqueue(ADD, {"code": "B"}, key="same") == first
    drain()
    assert queue.enqueue(ADD, {"code": "B"}, key="same") != first


def test_a_quiet_job_is_taken_back_and_its_first_worker_can_store_nothing():
    stale = queue.claim(queue.enqueue(ADD, {"code": "A"}).pk)
    queue.sweep()
    assert Job.objects.get().state == "running"
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(hours=1))
    queue.sweep()
    queue.claim(stale.pk)
    with pytest.raises(queue.ClaimLost):
        add_participant(Work(stale))
    assert not Participant.objects.exists()
