"""Watching a step while it runs: its heartbeat, its longest time, and whether its job is still this worker's."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from django.utils import timezone

from settlement.runs.jobs import queue
from settlement.runs.jobs.step import Work

HEARTBEATS_A_LEASE = 6


class Interrupted(BaseException):
    """Raised inside whatever is running. It is no `Exception`, so that a step's own handlers let it through."""


@contextmanager
def time_limit() -> Iterator[Callable[[], None]]:
    """Interrupt the block after `OREM_JOB_LONGEST_S`. Yields a function by which another thread can do so sooner.

    A signal also breaks a read that never returns. It reaches only the main thread, where workers run their steps.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return

    def interrupt(*_signal: object) -> None:
        raise Interrupted

    main_thread = threading.get_ident()
    earlier_handler = signal.signal(signal.SIGALRM, interrupt)
    earlier_timer = signal.setitimer(signal.ITIMER_REAL, settings.OREM_JOB_LONGEST_S)
    try:
        yield lambda: signal.pthread_kill(main_thread, signal.SIGALRM)
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier_timer)
        signal.signal(signal.SIGALRM, earlier_handler)


@contextmanager
def watched(work: Work) -> Iterator[None]:
    with time_limit() as interrupt:
        if connection.in_atomic_block:  # a caller's transaction: no other connection can see the job
            yield
            return
        ended = threading.Event()
        heartbeat = threading.Thread(target=_send_heartbeats, args=(work, ended, interrupt), daemon=True)
        heartbeat.start()
        try:
            yield
        finally:
            ended.set()
            heartbeat.join()


def _send_heartbeats(work: Work, ended: threading.Event, interrupt: Callable[[], None]) -> None:
    """They stop at the longest time, so a step that cannot be interrupted is given to another worker."""
    last_moment = time.monotonic() + settings.OREM_JOB_LONGEST_S
    between_s = min(2, settings.OREM_JOB_LEASE_S / HEARTBEATS_A_LEASE)
    while not ended.wait(between_s) and time.monotonic() < last_moment:
        try:
            is_ours = queue.held(work.job).update(heartbeat_at=timezone.now(), **work.progress)
        except (DatabaseError, InterfaceError):
            connection.close()
            continue
        if not (is_ours or work.is_storing or ended.is_set()):  # it was cancelled, or given to another worker
            interrupt()
            break
    connection.close()
