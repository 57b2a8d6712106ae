"""Renewing 150 supplies with 300 buyers on the pages, and then finding a contract among the 90,000.

It fills the current installation, which must be empty: run it as `make bench ARGS=contracts`.
"""

import os
import resource
from statistics import median
from time import process_time
from typing import Any

import django

from settlement.rules.period import Period

_UNITS = [f"G{number:07}" for number in range(150)]
_BUYERS = [f"B{number:07}" for number in range(300)]
_REQUESTS = 5


def _fill(last_month: Period) -> None:
    from settlement.intake.services import load_rows

    place = {"zone": 1, "region": "76"}
    sellers = {gtp: f"S{number // 5:07}" for number, gtp in enumerate(_UNITS)}
    term = {"mechanism": "kom", "starts": last_month - 11, "ends": last_month, "installed_mw": 100}
    load_rows(
        {
            "participants": [{"code": code, "name": f"АО «Демо {code}»"} for code in {*sellers.values(), *_BUYERS}],
            "gtps": [
                *(
                    {"code": gtp, "participant": code, "kind": "generation", "installed_mw": 100} | place
                    for gtp, code in sellers.items()
                ),
                *({"code": f"P{code[1:]}", "participant": code, "kind": "consumption"} | place for code in _BUYERS),
            ],
            "supplies": [term | {"gtp": gtp} for gtp in _UNITS],
        }
    )
    signed = {"mechanism": "kom", "signed_on": (last_month - 12).first_day}
    for gtp in _UNITS:  # in small loads, so that the peak of memory is the renewal's
        load_rows(
            {"contracts": [signed | {"number": f"KOM-{gtp}-{code}", "gtp": gtp, "buyer": code} for code in _BUYERS]}
        )


def _posted(response: Any) -> dict[str, list[str]]:
    from lxml import html

    fields: dict[str, list[str]] = {}
    for name, value in html.fromstring(response.text).xpath("//main//form")[0].form_values():
        fields.setdefault(name, []).append(value)
    return fields


def _renew(client: Any) -> None:
    from settlement.capacity.models import Contract

    page = client.get("/contracts/renew/", secure=True)
    for step in ("the preview", "the confirmation"):
        started = process_time()
        page = client.post("/contracts/renew/", _posted(page), secure=True)
        print(f"{step}: {process_time() - started:.1f} s of processor time", flush=True)
    if (count := Contract.objects.count()) != 2 * len(_UNITS) * len(_BUYERS):
        raise RuntimeError(f"the renewal left {count} contracts")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


def _find(client: Any) -> None:
    from settlement.capacity.models import Contract

    contract = Contract.objects.latest("id")
    queries = ("", f"?q={contract.number}", "?q=демо+B0000123", f"?gtp={contract.gtp_id}", "?state=coming")
    for path in (*(f"/contracts/{query}" for query in queries), f"/contracts/capacity/{contract.pk}/"):
        times = []
        for _ in range(_REQUESTS):
            started = process_time()
            if (status := client.get(path, secure=True).status_code) != 200:
                raise RuntimeError(f"{path} answered {status}")
            times.append(process_time() - started)
        print(f"{1000 * median(times):5.0f} ms of processor time  {path}", flush=True)


def _measure() -> None:
    from django.test import Client
    from django.utils import timezone

    from portal.identity.models import User

    _fill(Period.of(timezone.localdate()))
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.create(username="operator", role="operator"))
    _renew(client)
    _find(client)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from portal.operations.database import ensure_database

    ensure_database()
    _measure()
