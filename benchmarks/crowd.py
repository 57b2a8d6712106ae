"""Deadline day: many clients at once on a participant's lines, and the operator searching the whole month."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import quantiles

from benchmarks.installation import Installation
from benchmarks.month import PERIOD, load_market, settle
from benchmarks.pages import CLIENTS, WHOLE_MONTH, fetch, session_of, slow_end_ms

_REQUESTS = 1000
_WARMING_REQUESTS = 200  # enough for every thread of the server to have opened its database connection
_LINES = f"periods/{PERIOD}/capacity/"


def _all_at_once(url: str, headers: dict[str, str]) -> str:
    def seconds(_number: int) -> float:
        started = time.perf_counter()
        fetch(url, headers)
        return time.perf_counter() - started

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(seconds, range(_WARMING_REQUESTS)))
        started = time.perf_counter()
        own_cpu_before = time.process_time()
        times = list(clients.map(seconds, range(_REQUESTS)))
        elapsed = time.perf_counter() - started
        own_share = (time.process_time() - own_cpu_before) / elapsed
    return (
        f"{_REQUESTS / elapsed:.0f} requests a second, 95% within {quantiles(times, n=20)[-1]:.2f} s; "
        f"the clients took {own_share:.0%} of one core"
    )


def on_deadline_day(folder: Path) -> Iterator[str]:
    with Installation(folder / "month") as installation:
        load_market(installation, "real")
        settle(installation)
        buyer = session_of(installation, "buyer")
        operator = session_of(installation, "operator")
        with installation.serving() as address:
            time.sleep(5)  # its workers start
            for path in (f"api/v1/{_LINES}", _LINES):
                yield f"{CLIENTS} clients on a buyer's /{path}: {_all_at_once(f'{address}/{path}', buyer)}"
            for query in WHOLE_MONTH:
                slow_ms = slow_end_ms(f"{address}/api/v1/{_LINES}?{query}", operator)
                yield f"all the month's lines, {query}: {slow_ms:.0f} ms"
