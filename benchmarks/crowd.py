"""Deadline day: many clients at once on a participant's lines, and the operator searching the whole month."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import quantiles

from benchmarks.installation import Installation
from benchmarks.month import PERIOD, load_market, settle
from benchmarks.pages import CLIENTS, fetch, session_of, slow_end_ms

_REQUESTS = 1000
_LINES = f"periods/{PERIOD}/capacity/"


def _all_at_once(url: str, headers: dict[str, str]) -> str:
    def seconds(_number: int) -> float:
        started = time.perf_counter()
        fetch(url, headers)
        return time.perf_counter() - started

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(seconds, range(CLIENTS)))  # every process of the server warms its caches
        started = time.perf_counter()
        times = list(clients.map(seconds, range(_REQUESTS)))
        rate = _REQUESTS / (time.perf_counter() - started)
    return f"{rate:.0f} requests a second, 95% within {quantiles(times, n=20)[-1]:.2f} s"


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
            for query in ("q=B0000123", "sort=-net_rub"):
                slow_ms = slow_end_ms(f"{address}/api/v1/{_LINES}?{query}", operator)
                yield f"all the month's lines, {query}: {slow_ms:.0f} ms"
