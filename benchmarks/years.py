"""Opening a company's year in a market of 150 supplies and 300 buyers, with two years stored.

One month is settled and published. Its final and its debts are then copied to the other months, which is much quicker.
It fills the current installation, which must be empty: run it as `make bench ARGS=years`.
"""

import os
import resource
from collections.abc import Mapping
from statistics import median
from time import process_time
from typing import Any

import django

from benchmarks.papers import orem
from settlement.rules.period import Period

_REQUESTS = 5
_SETTLED = Period(2024, 1)
_PAGES = (
    "/companies/B0000000/years/2024/",
    "/companies/S0000000/years/2024/",
    "/api/v1/companies/B0000000/years/2024/",
    "/api/v1/companies/S0000000/years/2024/",
    "/companies/S0000000/years/2024/contracts/?period=2024-06",
    "/companies/B0000000/years/2024/contracts/",
    "/companies/S0000000/years/2024/contracts/",
    "/years/",
)


def _copy(model: Any, where: str, changes: Mapping[str, object]) -> None:
    """`changes` gives a column's new value as SQL."""
    from django.db import connection

    names = [field.column for field in model._meta.concrete_fields if field.column != "id" or "id" in changes]
    columns = list(map(connection.ops.quote_name, names))
    values = ", ".join(str(changes.get(name, column)) for name, column in zip(names, columns, strict=True))
    table = model._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {table} ({', '.join(columns)}) SELECT {values} FROM {table} WHERE {where}")


def _fill() -> None:
    from django.db import transaction

    from benchmarks.market import SIZES, load_market
    from settlement.capacity.models import Charge, Line
    from settlement.clearing.models import DebtTotal, Obligation
    from settlement.runs.models import Run, Stage

    load_market(SIZES["real"])
    orem("settle", _SETTLED, "--publish")
    final = Run.objects.get(stage=Stage.FINAL, state=Run.State.PUBLISHED).pk
    others = [period for period in (_SETTLED - 12).through(_SETTLED + 11) if period != _SETTLED]
    for number, period in enumerate(others, 1):
        shift, month = number * 10_000, {"period": f"'{period}'"}
        with transaction.atomic():
            _copy(Run, f"id = {final}", month | {"id": shift})
            _copy(Charge, f"run_id = {final}", {"id": f"id + {shift}", "run_id": shift})
            _copy(Line, f"run_id = {final}", {"charge_id": f"charge_id + {shift}", "run_id": shift})
            for model in (Obligation, DebtTotal) if period.year == _SETTLED.year else ():
                _copy(model, f"period = '{_SETTLED}'", month)
    print(f"{Line.objects.count():,} lines and {Obligation.objects.count():,} obligations")


def _measure() -> None:
    from django.test import Client

    from portal.identity.models import User

    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get_or_create(username="council", role="council")[0])
    for path in _PAGES:
        times = []
        for _ in range(_REQUESTS):
            started = process_time()
            if (status := client.get(path, secure=True).status_code) != 200:
                raise RuntimeError(f"{path} answered {status}")
            times.append(process_time() - started)
        print(f"{1000 * median(times):5.0f} ms of processor time  {path}", flush=True)
    print(f"peak memory, with the settling: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from portal.operations.database import ensure_database

    ensure_database()
    _fill()
    _measure()
