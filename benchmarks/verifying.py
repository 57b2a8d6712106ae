"""`orem verify` as months pile up, on one process and on two."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.installation import Installation
from benchmarks.month import PERIOD, load_market, settle
from settlement.rules.period import Period

_MONTHS_STORED = (3, 36)


def with_years_stored(folder: Path) -> Iterator[str]:
    with Installation(folder / "years") as installation:
        load_market(installation, "real", max(_MONTHS_STORED))
        for stored in range(1, max(_MONTHS_STORED) + 1):
            settle(installation, str(Period.parse(PERIOD) + (stored - 1)))
            if stored in _MONTHS_STORED:
                for processes in (1, 2):
                    started = time.perf_counter()
                    installation.orem("verify", "--processes", processes)
                    yield f"{stored} months, --processes {processes}: {time.perf_counter() - started:.0f} s"
