"""Writes the small store that the upgrade tests open. It is run once for each release, by that release's code:

cd RELEASE_CHECKOUT && PYTHONPATH=. python PATH/write_store.py postgres:///postgres OUTPUT_FOLDER
"""

import json
import lzma
import os
import subprocess
import sys
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import django
import time_machine

SUPPLIES_LEFT_OUT = ("GSEVER02", "GSIBIR01", "GSIBIR02", "GURAL001")


def on(day):
    return time_machine.travel(f"{day} 09:00 +00:00")


def load_market(scratch):
    from tests.support import EXAMPLES, orem

    for table in (EXAMPLES / "capacity/input").iterdir():
        lines = table.read_text(encoding="utf-8").splitlines(keepends=True)
        kept = [line for line in lines if not any(gtp in line for gtp in SUPPLIES_LEFT_OUT)]
        (scratch / table.name).write_text("".join(kept), encoding="utf-8")
    (scratch / "key_rate.csv").write_text("date,percent\n2023-12-18,16\n")
    for folder in (scratch, EXAMPLES / "bilateral/input", EXAMPLES / "lost_revenue/input"):
        orem("load", folder)


def balances(debtor_kop):
    from settlement.clearing.selectors import party_names

    return dict.fromkeys(party_names(), 10**12) | {"SBYT0002": debtor_kop}


def live_through_three_months():
    from settlement.clearing import covers, late_fees, services, sessions
    from settlement.clearing.models import Cover
    from settlement.intake.services import load_rows
    from settlement.rules.period import Period
    from tests.matrices.market import load_positions
    from tests.support import orem

    with on("2024-01-10"):
        orem("settle", "2024-01", "--stage", "advance", "--publish")
    with on("2024-01-29"):
        sessions.pay(date(2024, 1, 29), balances(100_000_00))
    with on("2024-02-14"):
        sell = {"SEVERGEN": (600, "900.00"), "VOLGAGEN": (400, "590.00")}
        buy = {"SBYT0001": (700, "1050.00"), "SBYT0002": (300, "450.00")}
        load_positions("final", sell, buy, period=Period(2024, 1))
        orem("settle", "2024-01", "--publish")
        orem("settle", "2024-02", "--stage", "advance", "--publish")
        surety = {"kind": "surety", "surety_id": "SBYT0001", "amount_rub": Decimal(5000)}
        terms = {"number": "П-1", "debtor_id": "VOLGAGEN", "market": "kommod", "valid_from": date(2024, 1, 1)}
        covers.save_cover(Cover(**surety, **terms))
    with on("2024-02-28"):
        sessions.pay(date(2024, 2, 28), balances(0))
    with on("2024-03-14"):
        peak = {"period": "2024-01", "gtp": "PSB00011", "planned_mw": "588.176", "actual_mw": "1000"}
        load_rows({"peaks": [peak]})
        orem("settle", "2024-01", "--stage", "final", "--publish", "--reason", "Уточнён пик")
        orem("settle", "2024-02", "--publish")
        paper = {"payer": "SBYT0002", "payee": "SEVERGEN", "amount_rub": Decimal(1000), "reference": "17"}
        services.pay_outside(day=date(2024, 3, 14), **paper)
        late_fees.charge_late_fees(day=date(2024, 3, 14), due=date(2024, 3, 21))
    with on("2024-04-15"):
        orem("settle", "2024-03", "--stage", "final", "--publish")


def use_what_the_second_release_added(scratch):
    from portal.clearing.demo import _bank_details
    from portal.papers.demo import invented_details
    from registries.papers.work import start_sending_acts
    from settlement.clearing import arranging, reversals, selectors, services, waivers
    from settlement.intake.services import load_rows
    from settlement.market.models import Participant
    from settlement.runs.jobs.embedded import run_to_end
    from tests.support import orem

    day = date(2024, 4, 16)
    with on(day):
        companies = enumerate(Participant.objects.all(), 1)
        details = [{"code": each.code, "name": each.name} | invented_details(each.code, n) for n, each in companies]
        load_rows({"participants": details})
        centre = {"ogrn": "1249800001000", "edo_id": "2DM-CFR", "email": "cfr@demo.example"}
        arranging.set_centre_details(name="АО «Демо-центр расчётов»", **centre, **_bank_details(100))
        load_rows({"transfers": [{"gtp": "PSB00011", "since": "2024-06-01", "participant": "SBYT0002"}]})
        paper = {"payer": "SBYT0002", "payee": "SEVERGEN", "amount_rub": Decimal(500), "reference": "18"}
        reversals.reverse_operation(services.pay_outside(day=day, **paper), reason="Платёж возвращён")
        fee = selectors.unpaid_by("SBYT0002").filter(kind="late_fee").latest("open_rub")
        waivers.waive(fee, day=day, amount_rub=Decimal(10), reason="Решение Совета рынка")
        waivers.stop_fees("SBYT0002", day=day, reason="Реструктуризация")
        orem("papers", "2024-02", "--company", "SEVERGEN", "--out", scratch / "papers")
        run_to_end(start_sending_acts("SEVERGEN", date(2024, 1, 1), date(2024, 3, 31), "SBYT0002", user=None))
        orem("close", "2024-01")


def leave_work_under_way():
    from registries.lost_revenue import publisher
    from settlement.clearing import sessions
    from settlement.rules.period import Period
    from settlement.runs.jobs.embedded import drain, run_to_end
    from settlement.runs.services import start_run
    from tests.lost_revenue import cases

    with on(cases.TODAY):
        request = cases.contracted(cases.start(files=cases.SCAN))
        run_to_end(publisher.start_calculation(request, user=None, today=cases.TODAY))
        publisher.deliver(request, user=None, today=cases.TODAY)
        session = sessions.open_session(cases.TODAY, balances(5_000_000_00))
        sessions.calculate(session)
        sessions.record(session)
        drain()
        job = start_run(Period(2024, 2), "advance")
    return {"recorded_session": session.pk, "waiting_job": job.pk}


def facts_of_store():
    from django.test import Client

    from portal.accounts.tokens import make_token
    from registries.models import Document
    from tests.support import make_user

    user = make_user("buyer", companies=["SBYT0002"], administrator=True)
    token = make_token(user, "robot", ["SBYT0002"]).secret
    client = Client(HTTP_HOST="localhost", HTTP_AUTHORIZATION=f"Token {token}")
    return {
        "token": token,
        "documents": dict(Document.objects.values_list("file_name", "sha256")),
        "statement": client.get("/api/v1/statement/").json()["totals"],
    }


def main(postgres_url, out):
    from benchmarks.installation import Installation

    scratch = Path(tempfile.mkdtemp())
    home = scratch / "home"
    os.environ.update(OREM_HOME=str(home), DJANGO_SETTINGS_MODULE="portal.settings", OREM_WORKERS="1")
    django.setup()
    from django.db import connection

    from tests.support import orem

    (scratch / "input").mkdir()
    with on("2024-01-09"):
        load_market(scratch / "input")
    live_through_three_months()
    use_what_the_second_release_added(scratch)
    facts = leave_work_under_way() | facts_of_store()
    out.mkdir(parents=True, exist_ok=True)
    (out / "facts.json").write_text(json.dumps(facts, indent=1, sort_keys=True) + "\n")
    orem("backup", out / "backup.zip")
    connection.close()
    (out / "orem.sqlite3.xz").write_bytes(lzma.compress((home / "orem.sqlite3").read_bytes()))
    with Installation(scratch / "postgres", postgres_url) as server:
        server.orem("verify")  # makes the tables as a new installation does
        server.orem("restore", out / "backup.zip")
        options = ("--no-owner", "--no-privileges", "--rows-per-insert=500")
        dump = subprocess.run(
            ["pg_dump", *options, server.environment["DATABASE_URL"]], capture_output=True, check=True
        )
    statements = (line for line in dump.stdout.splitlines(keepends=True) if not line.startswith(b"\\"))
    (out / "postgres.sql.xz").write_bytes(lzma.compress(b"".join(statements)))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
