"""`make bench`, or `make bench ARGS="month pages"` for some parts. `DATABASE_URL` names a PostgreSQL server."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks import crowd, metering, month, pages, real_shape, verifying
from benchmarks.installation import own_environment


def _on_postgresql(measure: Callable[[Path, str], Iterable[str]]) -> Callable[[Path], Iterable[str]]:
    url = os.environ.get("DATABASE_URL")
    return lambda folder: measure(folder, url) if url else ["not measured: set DATABASE_URL to a PostgreSQL server"]


def _module(name: str) -> Callable[[Path], Iterable[str]]:
    command = [sys.executable, "-m", f"benchmarks.{name}"]
    return lambda folder: subprocess.check_output(command, env=own_environment(folder), text=True).splitlines()


PARTS: dict[str, Callable[[Path], Iterable[str]]] = {
    "month": month.embedded,
    "tenfold": month.tenfold,
    "celery": _on_postgresql(month.on_celery),
    "real_shape": _on_postgresql(real_shape.measure),
    "metering": metering.a_month,
    "crowd": crowd.on_deadline_day,
    "pages": pages.with_a_year_stored,
    "verifying": verifying.with_years_stored,
    **{name: _module(name) for name in ("intake", "lost_revenue", "matrix", "session", "reports", "papers", "mail")},
    **{name: _module(name) for name in ("opening", "comparing", "contracts", "years")},
}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"No such part: {', '.join(unknown)}. There are: {', '.join(PARTS)}")
for part in sys.argv[1:] or PARTS:
    print(f"\n{part}", flush=True)
    with tempfile.TemporaryDirectory(prefix="orem-bench-") as scratch:
        for line in PARTS[part](Path(scratch)):
            print(f"  {line}", flush=True)
