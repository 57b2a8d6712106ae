"""How fast opening balances move in: `python -m benchmarks.opening [ROWS]`.

Each step is a process of its own, on an empty SQLite database or the one at `DATABASE_URL`.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from itertools import islice, product
from pathlib import Path

import django

_SELLERS, _BUYERS = 150, 300
_STEPS = ("prepare", "check", "move in", "the same again", "reverse")


def _prepare(path: Path, rows: int) -> None:
    """The first month's advances under every contract, and then true-ups back through the months before it."""
    from django.core.management import call_command

    from settlement.intake.services import load_rows

    call_command("migrate", verbosity=0)
    sellers, buyers = [f"S{n:07}" for n in range(_SELLERS)], [f"B{n:07}" for n in range(_BUYERS)]
    place, term = {"zone": 1, "region": 77}, {"mechanism": "kom", "starts": "2020-01", "ends": "2030-12"}
    pairs = list(product(sellers, buyers))
    signed = {"signed_on": "2019-12-01", "mechanism": "kom"}
    unit = {"kind": "generation", "installed_mw": 100} | place
    load_rows(
        {
            "participants": [{"code": code, "name": f"АО «{code}»"} for code in sellers + buyers],
            "gtps": [{"code": f"G{code[1:]}", "participant": code} | unit for code in sellers]
            + [{"code": f"P{code[1:]}", "participant": code, "kind": "consumption"} | place for code in buyers],
            "supplies": [{"gtp": f"G{code[1:]}", "installed_mw": 100} | term for code in sellers],
            "contracts": [{"number": f"KOM-{s}-{b}", "gtp": f"G{s[1:]}", "buyer": b} | signed for s, b in pairs],
        }
    )
    bills = [("2025-12", "advance_1", "2025-12-14"), ("2025-12", "advance_2", "2025-12-28")]
    bills += [(f"2025-{month:02}", "true_up", f"2025-{month + 1:02}-21") for month in range(11, 0, -1)]
    chance = random.Random(1)
    with path.open("w") as file:
        file.write("period,market,kind,contract,debtor,creditor,due,billed_rub,paid_rub\n")
        for (period, kind, due), (seller, buyer) in islice(product(bills, pairs), rows):
            billed = chance.randrange(1000, 900_000)
            paid = chance.choices((0, billed // 2, billed + 100), (60, 39, 1))[0]
            file.write(f"{period},kom,{kind},KOM-{seller}-{buyer},{buyer},{seller},{due},{billed}.37,{paid}\n")


def _measure(step: str, rows: int) -> None:
    django.setup()
    from settlement.opening import services
    from settlement.opening.models import MoveIn
    from settlement.rules.period import Period

    path = Path(os.environ["OREM_HOME"], "opening_balances.csv")
    if step == "prepare":
        _prepare(path, rows)
        return
    started, used = time.perf_counter(), time.process_time()
    if step == "reverse":
        assert services.reverse(MoveIn.objects.get(), reason="Замер").reversal
    else:
        options = {"first_month": Period(2025, 12), "day": date(2025, 12, 20), "dry_run": step == "check"}
        summary = services.move_in([path], **options).summary  # type: ignore[arg-type]
        assert summary
        assert rows == (summary.already_in if step == "the same again" else summary.rows)
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - used
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{step:<16} {rows:>8} {seconds:>9.2f} {cpu_seconds:>9.2f} {peak_mb:>8}")


def _main() -> None:
    rows = int(sys.argv[1]) if sys.argv[1:] else 250_000
    print(f"{'step':<16} {'rows':>8} {'seconds':>9} {'CPU':>9} {'peak MB':>8}", flush=True)
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"OREM_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        for step in _STEPS:
            code = f"from benchmarks.opening import _measure; _measure({step!r}, {rows})"
            subprocess.run([sys.executable, "-c", code], env=environment, check=True)


if __name__ == "__main__":
    _main()
