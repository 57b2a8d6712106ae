"""The ledger's speed: a publication, a correction, a session over 250,000 open obligations, and pages over a year.

    python -m benchmarks.session [--obligations 250000] [--months 0]

It uses a scratch home, and the database of `DATABASE_URL` if that is set, which must be empty.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from random import Random
from time import perf_counter, process_time
from typing import Any

import django

MONTH_CLAIMS = 135_000
SELLERS = [f"SELL{number:04}" for number in range(60)]
BUYERS = [f"BUYR{number:04}" for number in range(440)]


@contextmanager
def timed(what: str) -> Iterator[None]:
    started, busy = perf_counter(), process_time()
    yield
    print(f"{what}: {perf_counter() - started:.3f} s, of which this process {process_time() - busy:.3f} s", flush=True)


def claims(period: Any, count: int, seed: int) -> list[Any]:
    """Capacity and energy on three dates. Refunds run back from sellers to buyers, so debts form circles."""
    from settlement.runs.calculators import Claim

    random = Random(seed)
    dates = {"advance_1": period.day(14), "advance_2": period.day(28), "final": (period + 1).day(21)}
    made = []
    for number in range(count):
        contract, payment = divmod(number, 3)
        unit, buyer = divmod(contract, len(BUYERS))
        market, (kind, due) = ("kom", "kommod", "dpm", "day_ahead")[unit % 4], [*dates.items()][payment]
        kop = random.randint(1, 10**8) * (-1 if kind == "final" and random.random() < 0.4 else 1)
        made.append(Claim(market, kind, f"D-{contract}", BUYERS[buyer], SELLERS[unit % len(SELLERS)], due, kop, None))
    return made


def post(period: Any, published: list[Any], *, first: bool = True) -> None:
    from settlement.clearing.feeding import post_claims

    post_claims(period, "final", lambda: published, period.day(9), first=first)


def measure_session(count: int) -> None:
    from settlement.clearing import sessions
    from settlement.clearing.auditing import faults_of_ledger
    from settlement.rules.period import Period

    period, random = Period(2025, 4), Random(1)
    published = claims(period, count, 1)
    with timed(f"Posting {count} claims"):
        post(period, published)
    usual_kop = count // len(BUYERS) * 10**8 // 2
    # Most buyers can pay; the rest run out within some rank, and a few sellers have no account.
    balances = {code: usual_kop * random.choice((2, 2, 2, 1)) * random.randint(5, 10) // 10 for code in BUYERS}
    with timed("The session: preview, recording and execution"):
        session, _ = sessions.pay(date(2025, 5, 21), balances | dict.fromkeys(SELLERS[4:], 0))
    print(f"  {session.payment_count} payments for {session.paid_rub} RUB, {session.set_off_rub} RUB set off")
    with timed("A correction of every claim"):
        post(period, claims(period, count, 2), first=False)
    with timed("Verifying"):
        if faults := faults_of_ledger():
            raise SystemExit("\n".join(map(str, faults)))


def measure_pages(months: int) -> None:
    """Nothing in these months is paid, which is the worst case for the summaries."""
    from django.test import Client

    from portal.accounts.models import Membership, User
    from settlement.rules.period import Period

    for period in Period(2024, 1).through(Period(2024, 1) + (months - 1)):
        published = claims(period, MONTH_CLAIMS, period.month)
        with timed(f"Posting {period}"):
            post(period, published)
    own = "/ /statement/ /statement/overdue/ /statement/deferred/ /periods/2024-01/obligations/"
    for name, paths in (
        (SELLERS[0], f"{own} /payments/"),
        (BUYERS[0], f"{own} /periods/2024-01/late-fees/"),
        ("cfr", f"{own} /debts/ /ledger/ /ledger/1/ /payment-sessions/ /payment-sessions/1/registry/"),
        ("council", "/ /debts/"),
    ):
        user = User.objects.create_user(name, role=name if name.islower() else "participant")
        if not name.islower():
            Membership.objects.create(user=user, company_id=name)
        client = Client(headers={"host": "127.0.0.1"})
        client.force_login(user)
        for path in paths.split():
            client.get(path)
            with timed(f"{name} {path}"):
                status = client.get(path).status_code
            if status != 200:
                raise SystemExit(f"{path} answered {status}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--obligations", type=int, default=250_000)
    parser.add_argument("--months", type=int, default=0, help="store this many real months, and time the pages")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(OREM_HOME=home, DJANGO_SETTINGS_MODULE="portal.settings")
        django.setup()
        from portal.operations.database import ensure_database
        from settlement.market.models import Participant

        ensure_database()
        Participant.objects.bulk_create(Participant(code=code, name=code) for code in (*SELLERS, *BUYERS))
        measure_session(options.obligations)
        if options.months:
            measure_pages(options.months)


if __name__ == "__main__":
    main()
