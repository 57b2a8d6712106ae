"""Staff's work goes first, and companies take turns, whichever kind of worker asks."""

import pytest

from settlement.rules.messages import Refusal
from settlement.runs import tasks
from settlement.runs.jobs import queue
from settlement.runs.jobs.embedded import drain
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.models import Job
from tests.races.racing import on_postgresql, race

pytestmark = pytest.mark.django_db
DONE = []
NOTE = JobKind("test.note", (lambda work: DONE.append(work.job.company or "staff"),))


def ask(company, times=1, key=""):
    return [queue.enqueue(NOTE, {}, company=company, key=key) for _ in range(times)]


def as_celery():
    for job_id in Job.objects.filter(state="queued").order_by("id").values_list("id", flat=True):
        tasks.run_job(job_id)


@pytest.mark.parametrize("work", [drain, as_celery])
def test_a_payment_session_does_not_wait_for_one_companys_forty_acts(work):
    DONE.clear()
    ask("A", 40), ask("B", 2), ask("")
    work()
    assert ["staff", "A", "B", "A", "B", *["A"] * 38] == DONE


def test_a_company_that_comes_late_gets_its_turn_and_no_more():
    DONE.clear()
    for job in ask("A", 6)[:3]:
        tasks.run_job(job.pk)
    ask("B", 3)
    drain()
    assert "".join(DONE) == "AAAABABAB"


def test_a_company_has_one_worker_and_its_next_job_is_announced_afterwards(monkeypatch):
    announced = []
    monkeypatch.setattr(queue, "_announce", lambda job_ids, delay_s=0: announced.extend(job_ids))
    first, second = ask("A", 2)
    running = queue.claim(first.pk)
    assert (queue.claim(second.pk), list(queue.claimable())) == (None, [])
    queue.retry_or_fail(running, None)
    announced.clear()
    tasks.run_job(second.pk)
    assert announced == [second.pk]


def test_a_company_may_have_fifty_jobs_waiting():
    (keyed,) = ask("A", key="pack")
    ask("A", 49)
    with pytest.raises(Refusal, match="has 50 jobs waiting"):
        ask("A")
    assert ask("A", key="pack") == [keyed]  # a second click joins the first
    assert ask("B")


@on_postgresql
@pytest.mark.django_db(transaction=True)
def test_two_workers_do_not_both_take_one_companys_jobs():
    first, second = ask("A", 2)
    assert race(lambda: queue.claim(first.pk), lambda: queue.claim(second.pk)) is None


def test_work_of_a_newer_release_fails_with_its_cause_and_stops_no_worker():
    newer = Job.objects.create(kind="test.not_yet_written", arguments={})
    (known,) = ask("")
    drain()
    newer.refresh_from_db(), known.refresh_from_db()
    assert (newer.state, known.state) == ("failed", "done")
    assert "does not know this kind of work" in str(newer.problems[0])
