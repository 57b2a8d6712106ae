"""The operator's pages of a real-sized month, in processor time: `python -m benchmarks.review`."""

import os
import resource
import time

import django


def _measure() -> None:
    from django.conf import settings
    from django.test import Client
    from django.urls import reverse

    from benchmarks.market import SIZES, load_market
    from portal.identity.models import User
    from portal.operations.database import ensure_database
    from settlement.capacity.models import Line, Peak
    from settlement.rules.period import Period
    from settlement.runs.changing import changing_inputs
    from settlement.runs.jobs.embedded import run_to_end
    from settlement.runs.models import Run
    from settlement.runs.services import approve, mark_published, start_run

    def calculate(period: Period, stage: str) -> Run:
        return Run.objects.get(pk=run_to_end(start_run(period, stage, reason="Замер")).result["run"])

    def publish(run: Run) -> Run:
        approve(run, user=None)
        mark_published(run)
        return run

    def show(title: str, route: str, *arguments: object) -> None:
        seconds = []
        for _ in range(2):
            started = time.process_time()
            if client.get(reverse(route, args=arguments)).status_code != 200:
                raise RuntimeError(f"{route} did not open")
            seconds.append(time.process_time() - started)
        print(f"{title}: {seconds[0]:.2f} s, and {seconds[1]:.2f} s again", flush=True)

    ensure_database()
    load_market(SIZES["real"], 2)
    settings.ALLOWED_HOSTS = ["testserver"]
    client = Client()
    client.force_login(User.objects.create_user("operator", role="operator"))
    january = Period(2024, 1)
    final = publish(calculate(january, "final"))
    print(f"A final of {Line.objects.filter(run=final).count():,} lines")
    show("Next month's board", "runs:board", january + 1)
    draft = calculate(january + 1, "final")
    show("Review", "runs:detail", draft.pk)
    show("Approve", "runs:approve", draft.pk)
    with changing_inputs() as change:
        peak = Peak.objects.filter(period=january).earliest("id")
        Peak.objects.filter(pk=peak.pk).update(actual_mw=(peak.actual_mw or 0) + 1)
        change.reaches(january, "peaks")
    calculate(january, "final")
    show("Accept as it is", "runs:accept", final.pk)
    print(f"Peak memory, the calculations included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    _measure()
