"""A whole month's request, every part asked for: `python -m benchmarks.lost_revenue [SIZE]`.

The calculation reads the form, freezes the inputs, estimates 744 hours and the capacity part, and stores the result.
It starts with no frozen run in memory. Writing and signing the reports is timed apart.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from decimal import Decimal
from random import Random
from typing import Any

import django

GTP, SELLER = "G0000000", "S0000000"


def _timed(label: str, work: Callable[[], object]) -> None:
    started, used = time.perf_counter(), time.process_time()
    work()
    print(f"{label:<32} {time.perf_counter() - started:>8.2f} {time.process_time() - used:>8.2f}", flush=True)


def _settle_market(size: str) -> None:
    from django.db import transaction

    from benchmarks.market import FIRST_PERIOD, SIZES, load_market
    from portal.demo.stage import between, hours_of
    from settlement.intake.services import load_rows
    from settlement.runs import services
    from settlement.runs.jobs.embedded import run_to_end
    from settlement.runs.models import Run, Stage

    load_market(SIZES[size])
    random = Random(4)
    hours = [{"gtp": GTP, "date": day, "hour": hour} for day, hour in hours_of(FIRST_PERIOD)]
    volumes = "regulated_mwh", "planned_mwh", "own_down_mwh", "own_up_mwh", "own_down_cost_rub"
    steps = (0, 80), (1400, 150), (1700, 190)
    load_rows(
        {
            "day_ahead_prices": [hour | {"price": between(random, 1200, 1800, 5)} for hour in hours],
            "generation_hours": [hour | {name: between(random, 0, 90, 2) for name in volumes} for hour in hours],
            "bids": [hour | {"price": price, "up_to_mwh": mwh} for hour in hours for price, mwh in steps],
            "imbalances": [{"period": FIRST_PERIOD, "gtp": GTP, "day_ahead_rub": -360_000, "balancing_rub": 78_000}],
        }
    )
    run_to_end(services.start_run(FIRST_PERIOD, Stage.FINAL, user=None))
    services.approve(run := Run.objects.get(), user=None)
    with transaction.atomic():
        services.mark_published(run)  # with none of the month's own documents, which play no part here


def measure(size: str) -> None:
    from django.utils import timezone

    from benchmarks.market import FIRST_PERIOD
    from portal.lost_revenue.demo import DETAILS, PROFILE
    from registries import issuing
    from registries.lost_revenue import publisher, reports
    from registries.lost_revenue.context import Context
    from settlement.intake.reading import InputFile
    from settlement.lost_revenue import drafting, workflow
    from settlement.lost_revenue.estimating import review
    from settlement.lost_revenue.plans import spell_plan
    from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS
    from settlement.runs import selectors
    from settlement.runs.jobs.runner import run_job

    _settle_market(size)
    today = timezone.localdate()
    now: dict[str, Any] = {"user": None, "today": today}
    answers = {
        **PROFILE,
        **DETAILS,
        **dict.fromkeys(("grounds", "postal_address"), "Замер"),
        **dict.fromkeys(ENERGY_PARTS, "с 01/01/24 по 31/01/24 с 00-01 по 23-00"),
        **dict.fromkeys(CAPACITY_PARTS, True),
        **{"gtp": GTP, "period": str(FIRST_PERIOD), "delivered_mw": "195", "limit_mw": "200"},
        "plan": spell_plan(FIRST_PERIOD, {hour: Decimal(190_000 + hour * 20) for hour in range(FIRST_PERIOD.hours)}),
    }
    request = drafting.start_request(
        SELLER, answers, {"certified_copy": InputFile.from_bytes("a.pdf", b"%PDF-")}, **now
    )
    print(f"{'':<32} {'seconds':>8} {'CPU':>8}")
    _timed("preliminary figure", lambda: review(request, today))
    workflow.record_contract(workflow.submit(request, **now), number="1", signed_on=today, reports_due=today, **now)
    job = publisher.start_calculation(request, **now)
    selectors._unpacked.cache_clear()
    _timed("calculation", lambda: run_job(job.pk))
    request.refresh_from_db()
    context = Context(request.calculations.get())
    assert len(context.figures.sales) == 744 and context.figures.supplies
    drafts = [draft for code in reports.form_codes(context) for draft in reports.drafts(context, code)]
    for extension in ("xlsx", "pdf"):
        chosen = [draft for draft in drafts if draft.extension == extension]
        _timed(f"{len(chosen)} signed {extension} files", lambda: list(map(issuing.prepare, chosen)))  # noqa: B023


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            OREM_HOME=home, DJANGO_SETTINGS_MODULE="portal.settings", DATABASE_URL="", CELERY_BROKER_URL=""
        )
        django.setup()
        from portal.operations.database import ensure_database

        ensure_database()
        measure(sys.argv[1] if sys.argv[1:] else "real")
