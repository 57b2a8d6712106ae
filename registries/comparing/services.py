"""Comparing a month with the old system's registries, and keeping the result with its runs."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction

from registries.comparing.comparing import STAGES, Outcome, compare
from registries.comparing.findings import Found
from registries.comparing.matching import Matched, Mismatch
from registries.comparing.models import Comparison, Difference, Finding, newest_run
from registries.comparing.ours import Ours
from registries.comparing.sheets import KINDS
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.intake.limits import Limits
from settlement.rules.messages import Message, refuse_if, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.readiness import is_outdated
from settlement.storage.bulk import insert_rows
from settlement.storage.text import stored_messages

_COLUMNS = [field.attname for field in Difference._meta.concrete_fields if not field.primary_key]


def newest_runs(period: Period) -> dict[str, Run]:
    """By stage."""
    found = {stage: newest_run(period, stage) for stage in STAGES}
    return {stage: run for stage, run in found.items() if run}


def obstacles_to_comparing(period: Period) -> Iterator[Message]:
    if not newest_runs(period):
        yield say("Nothing is calculated for %(period)s yet. Calculate it first: a draft is enough.", period=period)


def compare_month(period: Period, files: list[InputFile], *, stage: str = "", within: Limits, hints: Hints) -> Outcome:
    """Call it outside a transaction, since a month takes a while, and then `keep` the outcome."""
    refuse_if(obstacles_to_comparing(period))
    ours = Ours(newest_runs(period))
    outdated = [run for run in ours.runs.values() if is_outdated(run)]  # before the lines fill the memory
    outcome = compare(period, ours, files, stages=[stage] if stage else STAGES, within=within, hints=hints)
    outcome.remarks[:0] = (
        say("%(run)s: its inputs have changed since it was calculated.", run=run.title)
        for run in outdated
        if run in outcome.runs.values()
    )
    return outcome


@transaction.atomic
def keep(period: Period, outcome: Outcome, files: Sequence[InputFile], *, user: Any = None) -> Comparison:
    comparison = Comparison.objects.create(
        period=period,
        advance=outcome.runs.get(Stage.ADVANCE),
        final=outcome.runs.get(Stage.FINAL),
        files=[{"name": file.name, "sha256": file.sha256()} for file in files if not file.is_document],
        stored_totals=_totals(outcome.matched),
        stored_remarks=stored_messages(outcome.remarks),
        made_by=user,
    )
    findings = Finding.objects.bulk_create(as_record(found, comparison) for found in outcome.findings)
    rows = (
        _row(finding, each)
        for finding, found in zip(findings, outcome.findings, strict=True)
        for each in sorted(
            found.mismatches, key=lambda each: (KINDS.index(each.kind), each.contract, each.line.buyer_gtp)
        )
    )
    insert_rows(Difference, _COLUMNS, rows)
    return comparison


def as_record(found: Found, comparison: Comparison | None = None) -> Finding:
    return Finding(
        comparison=comparison,
        root=found.root,
        subject=found.subject,
        stored_words=found.words.as_json(),
        lines=len(found.mismatches),
        kopecks_by_kind=sorted(found.kopecks_by_kind().items(), key=lambda each: KINDS.index(each[0])),
    )


def _totals(matched: Matched) -> list[list[Any]]:
    totals = ([str(kind), *_total_of(kind, matched)] for kind in KINDS)
    return [total for total in totals if total[1]]


def _total_of(kind: str, matched: Matched) -> tuple[int, int, int, int, int]:
    """The lines and those that agree, the kopecks of each, and the difference."""
    mismatches = [each for each in matched.mismatches if each.kind == kind]
    differing = {part for each in mismatches if each.ours for part in each.ours.parts}
    ours = [line for line in matched.compared if line.terms.kind == kind]
    agreed = [line.gross_kop for line in ours if line not in differing]
    every = [line.gross_kop for line in ours] + [each.difference_kop for each in mismatches if each.ours is None]
    difference_kop = sum(each.difference_kop for each in mismatches)
    return len(every), len(agreed), sum(map(abs, every)), sum(map(abs, agreed)), difference_kop


def _printed(figure: Decimal | None) -> str:
    return "" if figure is None else plain(figure)


def _row(finding: Finding, mismatch: Mismatch) -> tuple[Any, ...]:
    """In the order of `Difference`'s fields."""
    ours, theirs = mismatch.ours, mismatch.theirs
    line = mismatch.line
    has_amounts = not mismatch.is_counted_elsewhere
    return (
        finding.pk,
        str(mismatch.kind),
        line.contract,
        ours.gross_kop if ours and has_amounts else None,
        theirs.gross_kop if theirs and has_amounts else None,
        str(mismatch.cause),
        mismatch.difference_kop,
        line.market,
        line.gtp,
        line.buyer_gtp,
        theirs.contract if theirs and theirs.contract != line.contract else "",
        _printed(ours.volume if ours else None),
        _printed(theirs.volume if theirs else None),
        _printed(ours.terms.price if ours else None),
        _printed(theirs.price if theirs else None),
        str(theirs.place) if theirs else "",
        ours.id if ours else None,
    )
