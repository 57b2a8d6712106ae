"""The jobs that calculate a run, and that notice when its inputs have changed since."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from django.utils import timezone

from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs import selectors
from settlement.runs.calculators import CALCULATORS
from settlement.runs.closing import lock_month, refuse_if_closed
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job, Run, RunInputs, RunTotal
from settlement.runs.omissions import omissions_of
from settlement.runs.readiness import is_outdated
from settlement.runs.snapshot import Snapshot
from settlement.storage.bulk import insert_rows
from settlement.storage.text import stored_messages
from settlement.storage.transactions import lock

_FIRST = "first"  # the place of a warning that a reviewer must read before any other


def lock_stage(period: Period, stage: str) -> None:
    lock(f"run {period} {stage}")


def _freeze(work: Work) -> None:
    period = Period.parse(work.arguments["period"])
    stage = work.arguments["stage"]
    inputs = selectors.current_inputs(period, stage)
    refuse_if(problem for snapshot in inputs.values() for problem in snapshot.missing)
    fingerprint = selectors.fingerprint(inputs)
    warnings = sorted(_warnings(period, stage, inputs), key=lambda warning: warning.place != _FIRST)
    with work.committing():
        lock_month(period)
        refuse_if_closed(period)
        lock_stage(period, stage)
        published = selectors.published_run(period, stage)
        if not inputs and not published:
            return
        for existing in (published, selectors.unpublished_run(period, stage)):
            if existing and existing.inputs_sha256 == fingerprint:
                _discard_drafts_but(existing)
                work.result.update(run=existing.pk, unchanged=True)
                return
        run = Run.objects.create(
            period=period,
            stage=stage,
            version=published.version + 1 if published else 1,
            reason=work.arguments["reason"] or (_changed_tables(published, inputs) if published else ""),
            inputs_sha256=fingerprint,
            stored_warnings=stored_messages(warnings),
            started_by=work.job.requested_by,
        )
        work.result.update(run=run.pk, unchanged=False)
        for key, snapshot in inputs.items():
            RunInputs.objects.create(run=run, calculator=key, sha256=snapshot.sha256, packed=snapshot.pack())
            for part in CALCULATORS[key].parts(snapshot):
                work.spawn(CALCULATE_PART, {"run": run.pk, "calculator": key, "part": part})


def _warnings(period: Period, stage: str, inputs: Mapping[str, Snapshot]) -> Iterator[Message]:
    yield from (each.as_warning() for each in omissions_of(period, stage, inputs))
    if stage in selectors.FINAL_STAGES and period.last_day >= timezone.localdate():
        yield say("%(period)s has not ended, so its actual figures cannot be complete.", period=period)
    for snapshot in inputs.values():
        yield from snapshot.warnings


def _changed_tables(published: Run, inputs: Mapping[str, Snapshot]) -> str:
    """The reason of a correction that came with none. Like the documents, it is in Russian."""
    tables = {
        change.table
        for key in CALCULATORS
        for change in inputs.get(key, Snapshot()).changes_since(selectors.frozen_inputs(published, key))
    }
    return f"Изменились исходные данные: {', '.join(sorted(tables))}"


def _calculate_part(work: Work) -> None:
    run = Run.objects.get(pk=work.arguments["run"])
    calculator = CALCULATORS[work.arguments["calculator"]]
    results = calculator.calculate(run, selectors.frozen_inputs(run, calculator.key), work.arguments["part"])
    with work.committing():
        calculator.store(run, results)


def _complete(work: Work) -> None:
    if work.result.get("unchanged", True):
        return
    run = Run.objects.get(pk=work.result["run"])
    with work.committing():
        for calculator in selectors.calculators_in(run):
            calculator.conclude(run, selectors.frozen_inputs(run, calculator.key))
        store_totals(run)
        lock_stage(run.period, run.stage)
        published = selectors.published_run(run.period, run.stage)
        if published and published.version >= run.version:
            raise Refusal(say("Version %(version)s was published meanwhile. Calculate again.", version=run.version))
        _discard_drafts_but(run)
        Run.objects.filter(pk=run.pk).update(state=Run.State.DRAFT)


def store_totals(run: Run) -> None:
    columns = ("run_id", "participant", "market", "kind", "due", "pays_rub", "receives_rub")
    insert_rows(RunTotal, columns, [(run.pk, *key, *sums) for key, sums in totals_of(run).items()])


def totals_of(run: Run) -> dict[tuple[str, str, str, str], list[int]]:
    """Kopecks paid and received, by participant, market, kind and date."""
    totals: dict[tuple[str, str, str, date], list[int]] = defaultdict(lambda: [0, 0])
    for claim in selectors.claims_of(run):
        payer, payee = (claim.debtor, claim.creditor) if claim.gross_kop >= 0 else (claim.creditor, claim.debtor)
        totals[payer, claim.market, claim.kind, claim.due][0] += abs(claim.gross_kop)
        totals[payee, claim.market, claim.kind, claim.due][1] += abs(claim.gross_kop)
    return {(code, market, kind, str(due)): sums for (code, market, kind, due), sums in totals.items() if any(sums)}


def _discard_drafts_but(run: Run) -> None:
    drafts = Run.objects.filter(period=run.period, stage=run.stage, state__in=Run.UNPUBLISHED)
    drafts.exclude(pk=run.pk).update(state=Run.State.DISCARDED)


def _remove_partial_results(job: Job) -> None:
    Run.objects.filter(pk=job.result.get("run"), state=Run.State.CALCULATING).delete()


def _review(work: Work) -> None:
    runs = Run.objects.filter(state__in=[Run.State.PUBLISHED, *Run.UNPUBLISHED])
    if since := work.arguments["since"]:
        runs = runs.filter(period__gte=since)
    to_review = list(runs)
    for done, run in enumerate(to_review):
        work.report(done, len(to_review))
        runs.filter(pk=run.pk).update(outdated=is_outdated(run))


CALCULATE = JobKind("runs.calculate", (_freeze, _complete), on_failure=_remove_partial_results)
CALCULATE_PART = JobKind("runs.calculate_part", (_calculate_part,))
REVIEW = JobKind("runs.review", (_review,))
