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
_PAYMENT_DAYS = ("2024-01-15", "2024-01-29", "2024-02-21")


@dataclass(frozen=True)
class _Cost:
    seconds: float
    busy_s: float  # of the command and the workers; the database's own time is not in it
    peak_mb: int


def _worker_processes(site: Installation) -> list[Path]:
    masters = [process.pid for process in site.processes if "celery" in process.args]
    children = (Path(f"/proc/{pid}/task/{pid}/children").read_text().split() for pid in masters)
    return [Path("/proc", pid) for pids in children for pid in pids]


def _busy_s(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _peak_kb(process: Path) -> int:
    return int((process / "status").read_text().partition("VmHWM:")[2].split()[0])


def _cost_of(site: Installation, *arguments: object) -> _Cost:
    workers = _worker_processes(site)
    for worker in workers:
        (worker / "clear_refs").write_text("5")  # starts its peak of memory afresh
    started, busy_before = time.perf_counter(), sum(map(_busy_s, workers))
    with (site.home / "errors.txt").open("w+") as errors:
        command = site.start(sys.executable, "manage.py", *arguments, stderr=errors)
        _, command.returncode, usage = os.wait4(command.pid, 0)
    if command.returncode:
        raise RuntimeError((site.home / "errors.txt").read_text()[-2000:])
    eventually(lambda: not site.sql("SELECT 1 FROM runs_job WHERE state IN ('queued', 'running', 'waiting')"), 1800)
    busy_s = usage.ru_utime + usage.ru_stime + sum(map(_busy_s, workers)) - busy_before
    return _Cost(time.perf_counter() - started, busy_s, max(usage.ru_maxrss, *map(_peak_kb, workers)) // 1024)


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
            eventually(lambda site=site: len(_worker_processes(site)) == 2)
            for step, cost in _live(site):
                yield f"{size}: {step}: {cost.seconds:.0f} s, busy {cost.busy_s:.1f} s, peak {cost.peak_mb} MB"
            lines, obligations = (site.sql(f"SELECT count(*) FROM {table}")[0][0] for table in _COUNTED)
            yield f"{size}: {lines:,} lines and {obligations:,} obligations in all"


_COUNTED = ("capacity_line", "clearing_obligation")
