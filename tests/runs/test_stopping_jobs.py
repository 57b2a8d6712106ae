import os
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from portal.accounts.tokens import make_token
from settlement.market.models import Participant
from settlement.rules.messages import Refusal
from settlement.runs.jobs import queue
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.runner import Work, run_job
from settlement.runs.models import Job
from tests.accounts.support import client_of, errors, get, post, robot
from tests.runs.test_jobs import ADD, MANY, add_participant

pytestmark = pytest.mark.django_db


def read_for_ever(work):
    reading, writing = os.pipe()
    try:
        with work.committing():
            Participant.objects.create(code="HALFDONE", name="x")
            os.read(reading, 1)
    except Exception:
        pytest.fail("a step must not be able to swallow its interruption")
    finally:
        os.close(reading)
        os.close(writing)


STALL = JobKind("test.stall", (read_for_ever,))


def test_a_step_that_never_ends_is_interrupted_and_stores_nothing(settings):
    settings.OREM_JOB_LONGEST_S = 0.3
    with pytest.raises(Refusal, match=r"failed 3 times: a step took more than 0.3 seconds"):
        run_to_end(queue.enqueue(STALL, {}))
    assert not Participant.objects.exists()


def test_an_operator_cancels_a_job_with_its_parts(operator):
    job, client = queue.enqueue(MANY, {"codes": ["A", "B", "C"]}, key="month"), client_of(operator)
    run_job(job.pk)
    done, running, queued = job.parts.order_by("id")
    run_job(done.pk)
    running = queue.claim(running.pk)
    assert reverse("operations:cancel_job", args=[job.pk]) in client.get(reverse("runs:job", args=[job.pk])).text
    assert post(client, "operations:cancel_job", job.pk).status_code == 200
    with pytest.raises(queue.ClaimLost):
        add_participant(Work(running))
    assert not run_job(queued.pk)
    assert not Participant.objects.exists()  # the job cleaned up, as after any failure
    assert [str(problem) for problem in Job.objects.get(pk=job.pk).problems] == ["operator cancelled this work."]
    assert "already ended" in errors(post(client, "operations:cancel_job", job.pk))[""]
    assert queue.enqueue(MANY, {"codes": []}, key="month") != job


def test_health_and_metrics_show_a_step_that_nobody_could_stop(client, operator):
    def figures():
        families = text_string_to_metric_families(get(scraper, "operations:metrics").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    scraper = robot(make_token(operator, "Prometheus", read_only=True).secret)
    queue.sweep_as_worker()
    with pytest.raises(Refusal):
        run_to_end(queue.enqueue(ADD, {"code": "BAD"}))
    running = queue.claim(queue.enqueue(ADD, {"code": "A"}).pk)
    Job.objects.filter(pk=queue.enqueue(ADD, {"code": "B"}).pk).update(due_at=timezone.now() - timedelta(minutes=5))
    assert client.get("/health").status_code == 200
    queue.held(running).update(heartbeat_at=timezone.now() - timedelta(hours=2))
    assert client.get("/health/").json()["workers"] == "down"
    found = figures()
    assert found["orem_jobs", "queued"] == found["orem_jobs_failed_total", "test.add"] == found["orem_jobs_stuck",] == 1
    assert found["orem_queue_wait_seconds",] >= 300
    assert found["orem_deadlines", "missed"] == 0


def test_a_kind_is_declared_once():
    with pytest.raises(ValueError, match="declared twice"):
        JobKind(ADD.name, ())
