"""Settling and publishing a whole month: against openpyxl, at ten times the lines, and on Celery."""

import io
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import openpyxl
from python_calamine import CalamineWorkbook

from benchmarks.installation import Installation

PERIOD = "2024-01"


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


def openpyxl_alone(installation: Installation) -> tuple[float, int]:
    """Seconds to write the same workbooks' rows, unstyled, in write-only mode; reading them is not counted."""
    seconds, count = 0.0, 0
    for (sha256,) in installation.sql("SELECT sha256 FROM registries_document WHERE file_name LIKE '%.xlsx'"):
        with (installation.home / "files/documents" / sha256[:2] / sha256).open("rb") as file:
            cells = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
        rows = [[None if value == "" else value for value in row] for row in cells]
        started, book = time.perf_counter(), openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(io.BytesIO())
        seconds, count = seconds + time.perf_counter() - started, count + len(rows)
    return seconds, count


def embedded(folder: Path) -> Iterator[str]:
    with Installation(folder / "real") as installation:
        load_market(installation, "real")
        real = settle(installation)
        yield f"settle --publish: {real}"
        seconds, rows = openpyxl_alone(installation)
        yield f"openpyxl alone: {rows:,} rows in {seconds:.1f} s, {seconds / real.seconds:.1f} times as long"
    with Installation(folder / "tenfold") as installation:
        load_market(installation, "tenfold")
        tenfold = settle(installation)
        yield f"ten times the market: {tenfold}; {tenfold.seconds / real.seconds:.1f} times as long"


def on_celery(folder: Path, postgres_url: str) -> Iterator[str]:
    seconds = {}
    with Installation(folder / "loaded", postgres_url) as loaded:
        load_market(loaded, "real")
        for workers in (1, 2):
            with Installation(folder / f"celery{workers}", postgres_url, copy_of=loaded) as installation:
                installation.start_redis()
                for _ in range(workers):
                    installation.start_celery_worker(processes=1)
                time.sleep(8)  # workers in use are already up
                seconds[workers] = settle(installation).seconds
    one, two = seconds[1], seconds[2]
    yield f"PostgreSQL and Celery: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast"
