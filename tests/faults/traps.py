"""The real settings, with traps that stop a process at a chosen point so that a test can hurt it there."""

import os
import signal
import threading
import time
from contextlib import contextmanager
from functools import wraps
from pathlib import Path

from django.apps import AppConfig

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS, STORAGES
from settlement.storage.disk import DurableStorage

TRAPS = Path(os.environ["OREM_HOME"]) / "traps"
INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults.traps.Traps"]
STORAGES["default"]["BACKEND"] = "tests.faults.traps.BreakableStorage"


def trap(point):
    """The first process to pass an armed point leaves its id there, and waits until the test removes it."""
    caught = TRAPS / f"{point}.caught"
    try:
        (TRAPS / f"{point}.armed").rename(caught)
    except FileNotFoundError:
        return
    caught.write_text(str(os.getpid()))
    try:
        while caught.exists():
            time.sleep(0.05)
    finally:
        (TRAPS / f"{point}.left").touch()


def trapped_after(function, point):
    @wraps(function)
    def wrapper(*args, **kwargs):
        result = function(*args, **kwargs)
        trap(point)
        return result

    return wrapper


@contextmanager
def deaf_to_alarms():
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, handler)


class BreakableStorage(DurableStorage):
    def exists(self, name):
        trap("interruptible read")
        with deaf_to_alarms():
            trap("uninterruptible read")
        return super().exists(name)

    def _save(self, name, content):
        if (TRAPS / "storage.broken").exists():
            raise OSError("No space left on device")
        return super()._save(name, content)


class Traps(AppConfig):
    name = "tests.faults"

    def ready(self):
        from registries import issuing
        from settlement.capacity.calculator import CapacityCalculator

        # Each is just after writing, and before the commit.
        CapacityCalculator.store = trapped_after(CapacityCalculator.store, "calculation")
        issuing.prepare = trapped_after(issuing.prepare, "rendering")
        issuing.issue = trapped_after(issuing.issue, "publication")
