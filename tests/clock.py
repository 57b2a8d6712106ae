"""The day on which every test lives, whatever the machine's date. The clock ticks on from there.

A process that a test starts inherits the same clock, through `tests/site/sitecustomize.py`.
"""

import os
import time
from datetime import UTC, datetime
from pathlib import Path

import time_machine

NOW = datetime(2026, 11, 20, 9, tzinfo=UTC)
_SHIFT = "TESTS_CLOCK_SHIFT_S"


def start():
    if _SHIFT not in os.environ:
        os.environ[_SHIFT] = str(NOW.timestamp() - time.time())
        folders = (str(Path(__file__).parent / "site"), os.environ.get("PYTHONPATH"))
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
        time_machine.travel(NOW).start()
        time.time()  # it ticks only from its first reading


def is_moved():
    """Whether a test has set a clock of its own."""
    return abs(time.time() - time_machine.escape_hatch.time.time() - float(os.environ[_SHIFT])) > 60
