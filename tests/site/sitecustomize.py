"""Python runs this as it starts, in each process that a test starts: see `tests/clock.py`."""

import os
import time
from contextlib import suppress

with suppress(ImportError):  # a system program, such as LibreOffice, may bring a Python of its own
    import time_machine

    time_machine.travel(time.time() + float(os.environ["TESTS_CLOCK_SHIFT_S"])).start()
    time.time()  # the clock ticks only from its first reading, and processes must agree
