"""March and April of the changes example: 100 MW at 100,000 RUB, 12,000,000 with VAT, shared 50 : 30 : 20."""

from django.test import Client

from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.models import Run
from settlement.runs.services import approve, mark_published, start_run

MARCH, APRIL = Period(2025, 3), Period(2025, 4)
SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}
TERM = {**SUPPLY, "starts": "2020-01", "ends": "2030-12", "installed_mw": 100}


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def load(**tables):
    load_rows(tables)
    drain()


def draft(period, stage, user=None, reason="Уточнение"):
    return Run.objects.get(pk=run_to_end(start_run(period, stage, user=user, reason=reason)).result["run"])


def publish(period, stage):
    """With no documents, which take most of the time."""
    run = draft(period, stage)
    approve(run, user=None)
    mark_published(run)
    drain()
    return run
