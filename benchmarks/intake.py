"""How fast hourly CSV loads, and how time and memory grow with it: `python -m benchmarks.intake [ROWS…]`.

Each size is loaded by a process of its own into an empty SQLite database, or into the one at `DATABASE_URL`.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

import django

HOURS_A_YEAR = 8760


def write_prices(path: Path, gtps: list[str], rows: int) -> None:
    prices, days = random.Random(1), [date(2025, 1, 1) + timedelta(n) for n in range(365)]
    lines = (
        f"{gtp},{day},{hour},{prices.randrange(500, 3000)}.{prices.randrange(100_000):05}\n"
        for gtp in gtps
        for day in map(str, days)
        for hour in range(24)
    )
    with path.open("w") as file:
        file.write("gtp,date,hour,price\n")
        file.writelines(islice(lines, rows))


def measure(rows: int) -> None:
    django.setup()
    from django.core.management import call_command

    from settlement.intake.services import load_paths, load_rows

    call_command("migrate", verbosity=0)
    gtps = [f"G{number:07}" for number in range(rows // HOURS_A_YEAR + 1)]
    gtp = {"participant": "BENCHGEN", "kind": "generation", "zone": 1, "region": 77, "installed_mw": 100}
    load_rows({"participants": [{"code": "BENCHGEN", "name": "АО «Замер»"}], "gtps": [gtp | {"code": c} for c in gtps]})
    write_prices(path := Path(os.environ["OREM_HOME"], "day_ahead_prices.csv"), gtps, rows)
    started, used = time.perf_counter(), time.process_time()
    stored = load_paths([path]).tables["day_ahead_prices"]
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - used
    assert stored.added + stored.changed + stored.unchanged == rows
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{rows:>10} {seconds:>9.2f} {cpu_seconds:>9.2f} {rows / seconds:>14.0f} {peak_mb:>8}")


def main() -> None:
    print(f"{'rows':>10} {'seconds':>9} {'CPU':>9} {'rows a second':>14} {'peak MB':>8}", flush=True)
    for rows in map(int, sys.argv[1:] or (100_000, 1_000_000, 10_000_000)):
        with tempfile.TemporaryDirectory() as home:
            environment = os.environ | {"OREM_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
            code = f"from benchmarks.intake import measure; measure({rows})"
            subprocess.run([sys.executable, "-c", code], env=environment, check=True)


if __name__ == "__main__":
    main()
