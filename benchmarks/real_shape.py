"""A market in which most capacity is `kom`, lived through one month on PostgreSQL with two Celery workers.

The counts of supplies are our estimates. A quarter of the size is lived too, to show what grows faster than its rows.
"""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.installation import Installation, eventually

PERIOD = "2024-01"
_PAYMENT_DAYS = ("2024-01-22", "2024-01-29", "2024-02-21")


@dataclass(frozen=True)
class _Cost:
    seconds: float
    busy_s: float  # of the command and the workers; the database's own time is not in it
    peak_mb: int


def _worker_processes(site: Installation) -> list[Path]:
    masters = [process.pid for process in site.processes if "celery" in process.args]
    children = [pid for each in masters for pid in Path(f"/proc/{each}/task/{each}/children").read_text().split()]
    return [Path("/proc", str(pid)) for pid in (*masters, *children)]


def _use_of(process: Path) -> tuple[float, int]:
    """Its seconds on a processor, with those of its ended children, and the kilobytes that it holds now."""
    try:
        fields = (process / "stat").read_text().rpartition(")")[2].split()
    except OSError:
        return 0, 0
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf("SC_PAGE_SIZE") // 1024


def _workers_use(site: Installation) -> tuple[float, int]:
    seconds, kilobytes = zip(*map(_use_of, _worker_processes(site)), strict=True)
    return sum(seconds), max(kilobytes)


def _cost_of(site: Installation, *arguments: object) -> _Cost:
    started, (busy_before, peak_kb) = time.perf_counter(), _workers_use(site)
    with (site.home / "errors.txt").open("w") as errors:
        command = site.start(sys.executable, "manage.py", *arguments, stderr=errors)
    while not (ended := os.wait4(command.pid, os.WNOHANG))[0]:
        peak_kb = max(peak_kb, _workers_use(site)[1])
        time.sleep(0.2)
    _, command.returncode, usage = ended
    if command.returncode:
        raise RuntimeError((site.home / "errors.txt").read_text()[-2000:])
    while site.sql("SELECT 1 FROM runs_job WHERE state IN ('queued', 'running', 'waiting')"):
        time.sleep(1)
    busy_s = usage.ru_utime + usage.ru_stime + _workers_use(site)[0] - busy_before
    return _Cost(time.perf_counter() - started, busy_s, max(usage.ru_maxrss, peak_kb) // 1024)


def _write_balances(site: Installation) -> Path:
    """One buyer in ten has nothing, so that debts stay and refunds are set against them."""
    codes = [code for (code,) in site.sql("SELECT code FROM market_participant ORDER BY code")]
    rows = (f"{code},{0 if code.startswith('B') and code.endswith('7') else 10**11}\n" for code in codes)
    path = site.home / "balances.csv"
    path.write_text("participant,balance_rub\n" + "".join(rows))
    return path


def _live(site: Installation) -> Iterator[tuple[str, _Cost]]:
    balances = _write_balances(site)
    first, second, third = _PAYMENT_DAYS
    yield "The advances", _cost_of(site, "settle", PERIOD, "--stage", "advance", "--publish", "--as-of", "2024-01-10")
    yield "The first session", _cost_of(site, "pay", first, "--balances", balances)
    yield "The second session", _cost_of(site, "pay", second, "--balances", balances)
    yield "The final", _cost_of(site, "settle", PERIOD, "--stage", "final", "--publish", "--as-of", "2024-02-16")
    yield "The third session", _cost_of(site, "pay", third, "--balances", balances)
    peak = site.home / "peaks.csv"
    peak.write_text(f"period,gtp,planned_mw,actual_mw\n{PERIOD},P0000000,500,950\n")
    site.orem("load", peak)
    yield "Correcting one peak", _cost_of(site, "settle", PERIOD, "--stage", "final", "--publish")
    yield "verify", _cost_of(site, "verify", "--processes", 2)


def measure(folder: Path, postgres_url: str, sizes: tuple[str, ...] = ("shaped_quarter", "shaped")) -> Iterator[str]:
    for size in sizes:
        with Installation(folder / size, postgres_url) as site:
            if site.start(sys.executable, "-m", "benchmarks.load_market", size).wait():
                raise RuntimeError("the market did not load")
            site.start_redis()
            for _ in range(2):
                site.start_celery_worker(processes=1)
            eventually(lambda site=site: len(_worker_processes(site)) == 4)
            for step, cost in _live(site):
                yield f"{size}: {step}: {cost.seconds:.0f} s, busy {cost.busy_s:.1f} s, peak {cost.peak_mb} MB"
            lines, obligations = (site.sql(f"SELECT count(*) FROM {table}")[0][0] for table in _COUNTED)
            yield f"{size}: {lines:,} lines and {obligations:,} obligations in all"


_COUNTED = ("capacity_line", "clearing_obligation")
