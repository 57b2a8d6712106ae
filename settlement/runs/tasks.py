"""The Celery tasks. They carry no work of their own: see `jobs`."""

from celery import shared_task

from settlement.runs.jobs import embedded, queue, runner


@shared_task(name=queue.RUN_JOB_TASK)
def run_job(job_id: int) -> None:
    """The broker keeps the order of arrival, so a message only says that there is work: the table says which."""
    if embedded.run_first(queue.claimable()):
        queue.announce_next()


@shared_task(name="orem.sweep")
def sweep() -> None:
    queue.sweep_as_worker()


@shared_task(name="orem.chores")
def chores() -> None:
    runner.run_chores()
