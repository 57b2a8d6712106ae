"""How fast the 800 × 800 example is built, alone and by the command: `python -m benchmarks.matrix [POSITIONS_FILE]`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import django

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "tests/examples/matrix"
REPEATS = 5


def median_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def measure(positions: Path, cells: Path) -> None:
    from settlement.intake.reading import InputFile
    from settlement.matrices.files import read_markets
    from settlement.rules.matrices.building import build_matrix

    def command() -> None:
        with cells.open("w") as out:
            subprocess.run([sys.executable, ROOT / "manage.py", "matrix", positions], stdout=out, check=True)

    for market in read_markets(InputFile.from_path(positions)):
        seconds = median_seconds(lambda market=market: build_matrix(market))
        print(f"{len(market.sellers)} × {len(market.buyers)} built in {seconds:.2f} s")
    print(f"The whole command: {median_seconds(command):.2f} s", flush=True)
    subprocess.run([sys.executable, EXAMPLES / "check", positions, cells], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"DJANGO_SETTINGS_MODULE": "portal.settings", "OREM_HOME": home}
        django.setup()
        measure(Path(sys.argv[1]) if sys.argv[1:] else EXAMPLES / "market.csv", Path(home, "cells.csv"))
