"""The jobs that check and load an upload."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from settlement.intake import limits, progress, services
from settlement.intake.hints import Hints
from settlement.intake.models import KeptFile, Upload
from settlement.intake.report import Report
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.changing import changing_inputs
from settlement.runs.jobs.kinds import JobKind, periodic
from settlement.runs.jobs.runner import Work
from settlement.runs.verifying import audit_check

UNCONFIRMED_LIFE = timedelta(days=7)


def _read(work: Work, upload: Upload, *, dry_run: bool) -> Report:
    files = [services.reopen(kept) for kept in upload.files.all()]
    with progress.reporting(work) as report_progress:
        return services.load_files(
            files,
            upload.table or None,
            Hints(upload.constants, upload.columns, upload.keep_blanks),
            limits.UPLOAD,
            dry_run=dry_run,
            user=work.job.requested_by,
            progress=report_progress,
            reason=upload.reason,
        )


def _check(work: Work) -> None:
    upload = Upload.objects.get(pk=work.arguments["upload"])
    with transaction.atomic():
        report = _read(work, upload, dry_run=True)
        with work.committing():
            Upload.objects.filter(pk=upload.pk).update(stored_preview=report.as_json())


def _is_as_previewed(report: Report, stored: Mapping[str, Any]) -> bool:
    preview = Report.from_json(stored)
    # A preview that was made before an upgrade may have no notes.
    return preview.tables == report.tables and ("notes" not in stored or preview.notes == report.notes)


def _load(work: Work) -> None:
    upload = Upload.objects.get(pk=work.arguments["upload"])
    # The job's row is locked only at the end, so that its heartbeat can show progress until then.
    with changing_inputs(user=work.job.requested_by, reason=upload.reason, needs_reason=upload.needs_reason):
        report = _read(work, upload, dry_run=False)
        if upload.stored_preview is not None and not _is_as_previewed(report, upload.stored_preview):
            raise Refusal(
                say("The stored data has changed since the check. Nothing was loaded: check the files again.")
            )
        with work.committing():
            Upload.objects.filter(pk=upload.pk).update(load=report.load_id)
            upload.files.update(load=report.load_id)


CHECK = JobKind("intake.check", (_check,))
LOAD = JobKind("intake.load", (_load,))


@periodic
def remove_unconfirmed() -> None:
    expired = Upload.objects.filter(load=None, job__finished_at__lt=timezone.now() - UNCONFIRMED_LIFE)
    for upload in expired:
        with transaction.atomic():
            if not Upload.objects.select_for_update().filter(pk=upload.pk, job=upload.job).exists():
                continue
            files = list(upload.files.all())
            upload.delete()
        for kept in files:
            kept.content.delete(save=False)


@audit_check
def check_kept_files() -> Iterator[Message]:
    for kept in KeptFile.objects.exclude(load=None).iterator():
        if not kept.content.storage.exists(kept.content.name) or services.reopen(kept).sha256() != kept.sha256:
            yield say("The file %(name)s of load %(load)s is lost or altered.", name=kept.name, load=kept.load_id)
