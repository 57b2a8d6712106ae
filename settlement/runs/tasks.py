"""The Celery tasks. They carry no work of their own: see `jobs`."""

from celery import shared_task

from settlement.runs.jobs import queue, runner


@shared_task(name=queue.RUN_JOB_TASK)
def run_job(job_id: int) -> None:
    runner.run_job(job_id)


@shared_task(name="orem.sweep")
def sweep() -> None:
    queue.sweep_as_worker()


@shared_task(name="orem.chores")
def chores() -> None:
    runner.run_chores()
