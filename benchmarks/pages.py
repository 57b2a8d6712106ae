"""Pages, API lists and downloads with a year of real-sized months stored."""

import hashlib
import json
import sys
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import quantiles
from subprocess import PIPE

from benchmarks.installation import Installation
from benchmarks.month import load_market, settle

MONTHS, REQUESTS, CLIENTS = 12, 20, 50
PERIOD = f"periods/2024-{MONTHS:02}"
EVERYONES = ("", "search/?q=0000001", "documents/", f"{PERIOD}/documents/", "notices/", f"calendar/2024-{MONTHS:02}/")
REGISTRIES = (
    f"{PERIOD}/capacity/",
    f"{PERIOD}/capacity/?kind=final",
    f"{PERIOD}/true-ups/",
    f"{PERIOD}/prices/",
    "capacity/contracts/",
)
QUESTIONS = ("cash-plan/", "counterparties/", f"{PERIOD}/bridge/", f"{PERIOD}/month/")
PARTICIPANTS = (*EVERYONES, *QUESTIONS, *REGISTRIES, "capacity/lines/{line}/", "statement/", f"{PERIOD}/obligations/")
DISCIPLINE = ("debts/", "discipline/", "discipline/?as_of=2024-06-30", "discipline/participants/B0000000/")
USERS = {
    "seller": (("--role", "participant", "--company", "S0000000"), (*PARTICIPANTS, "counterparties/B0000000/")),
    "buyer": (("--role", "participant", "--company", "B0000000"), (*PARTICIPANTS, "counterparties/S0000000/")),
    "operator": (
        ("--role", "operator"),
        (*EVERYONES, *REGISTRIES, f"{PERIOD}/board/", "runs/", "admin/capacity/contract/"),
    ),
    "cfr": (("--role", "cfr"), (*EVERYONES, "statement/", "statement/overdue/", f"{PERIOD}/obligations/", *DISCIPLINE)),
    "council": (("--role", "council"), (*EVERYONES, "market-totals/", "deadlines/", *DISCIPLINE)),
}
WHOLE_MONTH = ("q=B0000123", "sort=-net_rub")  # the operator's questions that read every line of a month
SIGN_IN = """
from django.test import Client
client = Client()
client.force_login(User.objects.get(username={!r}))
print(client.cookies["sessionid"].value)
"""


def session_of(installation: Installation, name: str) -> dict[str, str]:
    installation.orem("adduser", name, *USERS[name][0])
    shell = installation.start(sys.executable, "manage.py", "shell", "-v0", "-c", SIGN_IN.format(name), stdout=PIPE)
    return {"Cookie": f"sessionid={shell.communicate()[0].strip()}"}


def fetch(url: str, headers: dict[str, str]) -> bytes:
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=300) as response:
        if "sign-in" in response.url:
            raise RuntimeError(f"{url} asked for a sign-in")
        return bytes(response.read())


def slow_end_ms(url: str, headers: dict[str, str]) -> float:
    """The 95th percentile, after one request that warms the caches."""
    times = []
    for _ in range(REQUESTS + 1):
        started = time.perf_counter()
        fetch(url, headers)
        times.append(1000 * (time.perf_counter() - started))
    return quantiles(times[1:], n=20, method="inclusive")[-1]


def measure(installation: Installation) -> Iterator[str]:
    sessions = {name: session_of(installation, name) for name in USERS}
    own_line = "SELECT max(l.id) FROM capacity_line l JOIN capacity_charge c ON c.id = l.charge_id"
    line = installation.sql(f"{own_line} WHERE c.seller = 'S0000000' AND l.buyer = 'B0000000'")[0][0]
    with installation.serving() as address:
        time.sleep(5)  # its workers start
        timings = {}
        for name, (_, paths) in USERS.items():
            for path in (path.format(line=line) for path in paths):
                twin = () if path.startswith("admin/") else (f"api/v1/{path or 'overview/'}",)
                timings |= {
                    f"{name} /{each}": slow_end_ms(f"{address}/{each}", sessions[name]) for each in (path, *twin)
                }
        slowest = sorted(timings, key=timings.__getitem__, reverse=True)
        slow = sum(ms >= 200 for ms in timings.values())
        yield f"{len(timings)} pages and API lists, {slow} of them at 200 ms or more. The slowest:"
        yield from (f"  {timings[name]:5.0f} ms  {name}" for name in slowest[:12])

        for query in WHOLE_MONTH:
            slow_ms = slow_end_ms(f"{address}/api/v1/{PERIOD}/capacity/?{query}", sessions["operator"])
            yield f"all the month's lines, {query}: {slow_ms:.0f} ms"

        seller = sessions["seller"]
        documents = json.loads(fetch(f"{address}/api/v1/documents/", seller))["results"]
        wanted = [documents[number % len(documents)] for number in range(CLIENTS * 10)]
        started = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as clients:
            hashes = list(
                clients.map(lambda each: hashlib.sha256(fetch(each["download_url"], seller)).hexdigest(), wanted)
            )
        wrong = sum(found != each["sha256"] for found, each in zip(hashes, wanted, strict=True))
        seconds = time.perf_counter() - started
        yield f"{CLIENTS} clients at once: {len(wanted)} downloads in {seconds:.1f} s, {wrong} wrong"


def with_a_year_stored(folder: Path) -> Iterator[str]:
    with Installation(folder / "year") as installation:
        load_market(installation, "real", MONTHS)
        last = [settle(installation, f"2024-{month:02}") for month in range(1, MONTHS + 1)][-1]
        yield f"a year stored: {last.lines:,} lines; its last month took {last.seconds:.1f} s"
        yield from measure(installation)
