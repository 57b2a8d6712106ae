"""The pack of a seller with 1,000 contracts, each with another buyer, and both of whose advances were paid.

It fills the current installation, which must be empty: run it as `make bench ARGS=papers`.
"""

import io
import os
import tempfile
from collections import Counter
from datetime import date, datetime, time
from pathlib import Path
from random import Random
from time import perf_counter, process_time
from typing import Any

import django
import time_machine

from settlement.rules.period import Period

CONTRACTS = 1000
SELLER = "SELLER01"
BUYERS = [f"B{number:07}" for number in range(CONTRACTS)]
PERIOD = Period(2026, 3)


def market() -> dict[str, list[dict[str, Any]]]:
    from portal.demo.stage import between
    from portal.papers.demo import invented_details

    random = Random(19)
    supply = {"gtp": "G0000001", "mechanism": "kom"}
    place = {"zone": 1, "region": "76"}
    dates = dict.fromkeys(("starts", "attested_from", "trading_from"), "2020-01")
    volumes = {"obligation_mw": 900, "limit_mw": 900, "delivered_mw": 850, "unreadiness_mw": 0}
    return {
        "participants": [
            {"code": code, "name": f"АО «Демо-компания {code}»"} | invented_details(code, number)
            for number, code in enumerate([SELLER, *BUYERS], 1)
        ],
        "gtps": [
            {"code": "G0000001", "participant": SELLER, "kind": "generation", "installed_mw": 900} | place,
            *({"code": f"P{code[1:]}", "participant": code, "kind": "consumption"} | place for code in BUYERS),
        ],
        "supplies": [supply | dates | {"ends": "2030-12", "installed_mw": 900}],
        "contracts": [supply | {"number": f"KOM-{code}", "signed_on": "2019-12-01", "buyer": code} for code in BUYERS],
        "capacity_prices": [supply | {"period": PERIOD, "price": 290_000}],
        "capacity_volumes": [supply | volumes | {"period": PERIOD}],
        "peaks": [
            {"period": PERIOD, "gtp": f"P{code[1:]}"}
            | {name: between(random, 5, 900, 3) for name in ("planned_mw", "actual_mw")}
            for code in BUYERS
        ],
    }


def on(day: date) -> time_machine.travel:
    from django.utils import timezone

    return time_machine.travel(timezone.make_aware(datetime.combine(day, time(10))))


def orem(*arguments: object) -> None:
    from django.core.management import call_command

    call_command(*map(str, arguments), stdout=io.StringIO(), stderr=io.StringIO())


def settle_and_pay() -> None:
    from settlement.clearing import sessions
    from settlement.intake.services import load_rows

    load_rows(market())
    with on(PERIOD.day(10)):
        orem("settle", PERIOD, "--stage", "advance", "--publish")
    for day in (PERIOD.day(16), PERIOD.day(30)):
        with on(day):
            sessions.pay(day, dict.fromkeys([SELLER, *BUYERS], 10**10))
    with on((PERIOD + 1).day(14)):
        orem("settle", PERIOD, "--stage", "final", "--publish")


def measure(what: str) -> None:
    with tempfile.TemporaryDirectory() as folder, on((PERIOD + 1).day(15)):
        started, busy = perf_counter(), process_time()
        orem("papers", PERIOD, "--company", SELLER, "--out", folder)
        seconds, busy_s = perf_counter() - started, process_time() - busy
        kinds = Counter(path.suffix for path in Path(folder).iterdir())
    files = ", ".join(f"{count:,} {suffix[1:]}" for suffix, count in sorted(kinds.items()))
    print(f"{what}: {seconds:.1f} s, of which this process {busy_s:.1f} s ({files})", flush=True)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from portal.operations.database import ensure_database

    ensure_database()
    settle_and_pay()
    measure(f"the pack of {CONTRACTS:,} contracts")
    measure("the same again")
