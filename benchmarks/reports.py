"""CPU seconds that the reports add to a real month: `python -m benchmarks.reports`, with an empty `OREM_HOME`."""

import io
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

import django

GUARANTEEING_SUPPLIERS = 60


@contextmanager
def timed(what: str) -> Iterator[None]:
    started = time.process_time()
    yield
    print(f"{what}: {time.process_time() - started:.2f} s")


def main() -> None:
    from django.core.management import call_command
    from django.db import transaction

    from benchmarks.market import FIRST_PERIOD, SIZES, load_market
    from portal.operations.database import ensure_database
    from registries.capacity import price_report
    from registries.forms import Draft
    from registries.publishers import PUBLISHERS
    from settlement.capacity.forecasting import known_of, latest_outlook, modernised_supplies
    from settlement.intake.services import load_rows
    from settlement.market.models import Gtp
    from settlement.reports.models import ParticipantReport, SupplierPrice
    from settlement.rules.capacity.price.forecast import forecast
    from settlement.runs.calculators import CALCULATORS
    from settlement.runs.models import Run, Stage

    def write(drafts: Iterable[Draft]) -> None:
        for draft in drafts:
            draft.write(io.BytesIO())

    ensure_database()
    if not Gtp.objects.exists():
        load_market(SIZES["real"])
    gtps = Gtp.objects.filter(kind="consumption", participant__lt=f"B{GUARANTEEING_SUPPLIERS:07}")
    gtps.update(guaranteeing_supplier=True)
    load_rows({"unregulated_peaks": [{"period": FIRST_PERIOD, "gtp": each.code, "unregulated_mw": 4} for each in gtps]})
    call_command("settle", str(FIRST_PERIOD), "--stage", "final")
    run, calculator, publisher = Run.objects.get(state=Run.State.DRAFT), CALCULATORS["reports"], PUBLISHERS["reports"]

    with timed(f"freezing, with {len(gtps)} guaranteeing suppliers' ГТП"):
        inputs = calculator.freeze(FIRST_PERIOD, Stage.FINAL)
    with transaction.atomic():
        ParticipantReport.objects.all().delete()
        SupplierPrice.objects.all().delete()
        with timed("calculating"):
            calculator.conclude(run, inputs)
    with timed("workbooks"):
        write(draft for part in publisher.parts(run) for draft in publisher.drafts(run, part))
    sellers = price_report.recipients(run)
    with timed(f"{len(sellers)} price reports, as xlsx and PDF"):
        write(draft for seller in sellers for draft in price_report.drafts(run, seller, seller))
    with timed("one forecast of 192 months"):
        known = known_of(modernised_supplies(None)[0], date(2024, 2, 1))
        forecast(known, latest_outlook(known))


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    main()
