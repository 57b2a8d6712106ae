from django.db import transaction

from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.models import Run
from settlement.runs.services import approve, mark_published, start_run

OTHER_CARRY = "r11((1 + mean_norm) ^ (build_months / 12))"


def settle(period, stage="final"):
    """Published, without the documents, which take most of the time."""
    run = Run.objects.get(pk=run_to_end(start_run(Period.parse(period), stage)).result["run"])
    approve(run, user=None)
    with transaction.atomic():
        mark_published(run)
    return run


def load_edition(rule, since, formula, user=None, source="A test", **more):
    load_rows(
        {"rule_editions": [{"rule": rule, "since": since, "formula": formula, "source": source, **more}]}, user=user
    )


def outdated():
    drain()
    return sorted(f"{run.period} {run.stage}" for run in Run.objects.filter(outdated=True))
