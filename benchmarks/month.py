"""Settling and publishing a whole month: against two workbook libraries, at ten times the lines, and on Celery."""

import io
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path
from statistics import mean
from typing import Any

import openpyxl
import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks.installation import Installation

PERIOD = "2024-01"
ATTEMPTS = 3  # a shared machine can be twice as slow from one minute to the next


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: int
    lines: int

    def __str__(self) -> str:
        return f"{self.lines:,} lines in {self.seconds:.1f} s, peak {self.peak_mb} MB"


def load_market(installation: Installation, size: str, months: int = 1) -> None:
    if installation.start(sys.executable, "-m", "benchmarks.load_market", size, months).wait():
        raise RuntimeError("the market did not load")


def settle(installation: Installation, period: str = PERIOD) -> Timing:
    started = time.perf_counter()
    command = installation.start_orem("settle", period, "--publish")
    _, status, usage = os.wait4(command.pid, 0)  # its peak is the largest of the command and its helpers
    seconds, command.returncode = time.perf_counter() - started, status
    if status:
        raise RuntimeError(command.communicate()[0])
    return Timing(seconds, usage.ru_maxrss // 1024, installation.sql("SELECT count(*) FROM capacity_line")[0][0])


def _with_openpyxl(rows: list[list[Any]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(io.BytesIO())


def _with_xlsxwriter(rows: list[list[Any]]) -> None:
    with xlsxwriter.Workbook(io.BytesIO(), {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


_BASELINES = {"openpyxl": _with_openpyxl, "XlsxWriter": _with_xlsxwriter}


def libraries_alone(installation: Installation, share: slice = slice(None)) -> tuple[dict[str, float], int]:
    """Each library's seconds to stream the same workbooks' rows, unstyled; reading them is not counted."""
    seconds = dict.fromkeys(_BASELINES, 0.0)
    count = 0
    workbooks = "SELECT sha256 FROM registries_document WHERE file_name LIKE '%.xlsx' ORDER BY file_name"
    for (sha256,) in installation.sql(workbooks)[share]:
        with (installation.home / "files/documents" / sha256[:2] / sha256).open("rb") as file:
            cells = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
        rows = [[None if value == "" else value for value in row] for row in cells]
        count += len(rows)
        for library, write in _BASELINES.items():
            started = time.perf_counter()
            write(rows)
            seconds[library] += time.perf_counter() - started
    return seconds, count


def embedded(folder: Path) -> Iterator[str]:
    """The libraries write a share of the workbooks after each month, so that both meet the machine's slow minutes."""
    months_s = []
    baselines_s = dict.fromkeys(_BASELINES, 0.0)
    rows = 0
    with Installation(folder / "loaded") as loaded:
        load_market(loaded, "real")
        for attempt in range(ATTEMPTS):
            with Installation(folder / "real", copy_of=loaded) as installation:
                timing = settle(installation)
                months_s.append(timing.seconds)
                yield f"settle --publish: {timing}"
                share_s, share_rows = libraries_alone(installation, slice(attempt, None, ATTEMPTS))
                yield f"then {share_rows:,} rows: " + ", ".join(f"{name} {s:.1f} s" for name, s in share_s.items())
                baselines_s = {library: seconds + share_s[library] for library, seconds in baselines_s.items()}
                rows += share_rows
    for library, seconds in baselines_s.items():
        yield f"{library} alone: {rows:,} rows in {seconds:.1f} s, {seconds / mean(months_s):.1f} times the mean month"


def tenfold(folder: Path) -> Iterator[str]:
    for size in ("real", "tenfold"):
        with Installation(folder / size) as installation:
            load_market(installation, size)
            yield f"{size}: {settle(installation)}"


def on_celery(folder: Path, postgres_url: str) -> Iterator[str]:
    best_s = {1: inf, 2: inf}
    with Installation(folder / "loaded", postgres_url) as loaded:
        load_market(loaded, "real")
        for workers in [*best_s] * ATTEMPTS:
            with Installation(folder / "celery", postgres_url, copy_of=loaded) as installation:
                installation.start_redis()
                for _ in range(workers):
                    installation.start_celery_worker(processes=1)
                time.sleep(5)  # workers in use are already up
                seconds = settle(installation).seconds
                best_s[workers] = min(best_s[workers], seconds)
                yield f"PostgreSQL, Celery workers: {workers}, {seconds:.1f} s"
    yield f"at their best, two are {best_s[1] / best_s[2]:.2f} times as fast as one"
