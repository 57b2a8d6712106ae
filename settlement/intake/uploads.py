"""Files sent to the portal: kept, checked by a job, and loaded by another once confirmed."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.files import File
from django.db import transaction

from settlement.intake import limits, services
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.intake.models import KeptFile, Upload
from settlement.intake.recognising import Recogniser
from settlement.intake.work import CHECK, LOAD
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.jobs.queue import enqueue


def upload_files(
    sent: Sequence[File],
    table: str,
    hints: Hints,
    *,
    user: Any,
    confirmed: bool = False,
    reason: str = "",
    needs_reason: bool = False,
) -> Upload:
    """Keep the files and start checking them, or loading them if they are `confirmed` unseen."""
    Recogniser(table or None, hints)  # refuses an unknown table or column before anything is kept
    files = [InputFile.from_upload(file) for file in sent]
    budget = limits.Budget(limits.UPLOAD)
    for file in files:
        budget.spend(file.place, size=file.size, files=1)
    kept = [services.keep(file) for file in files]
    with transaction.atomic():
        upload = Upload.objects.create(
            user=user,
            table=table,
            constants=hints.constants,
            columns=hints.columns,
            keep_blanks=hints.keep_blanks,
            reason=reason.strip(),
            needs_reason=needs_reason,
        )
        for record in kept:
            record.upload = upload
        KeptFile.objects.bulk_create(kept)
        return _start(upload, user, confirmed=confirmed)


def check_again(upload: Upload, table: str, hints: Hints, *, user: Any) -> Upload:
    """Check the same files with other options, or against data that has changed."""
    Recogniser(table or None, hints)
    with transaction.atomic():
        upload = _locked(upload)
        refuse_if(obstacles_to_checking(upload))
        upload.keep_blanks = hints.keep_blanks
        upload.table = table
        upload.constants = hints.constants
        upload.columns = hints.columns
        upload.stored_preview = None
        return _start(upload, user, confirmed=False)


def confirm(upload: Upload, *, user: Any, preview: str = "", reason: str = "", needs_reason: bool = False) -> Upload:
    """Load what the check showed. `preview` is the mark of the one that the user saw. Asking twice does no harm."""
    with transaction.atomic():
        upload = _locked(upload)
        if upload.state in (Upload.State.LOADING, Upload.State.LOADED):
            return upload
        refuse_if(obstacles_to_confirming(upload))
        if preview and preview != upload.preview_mark:
            raise Refusal(say("The files were checked again meanwhile. Look at the result before you confirm."))
        upload.reason = reason.strip() or upload.reason
        upload.needs_reason = needs_reason
        if needs_reason and not upload.reason and upload.report and upload.report.reaches_published:
            raise Refusal(say("This reaches a published month, so it needs a reason.").at("reason"))
        return _start(upload, user, confirmed=True)


def obstacles_to_checking(upload: Upload) -> Iterator[Message]:
    if upload.state not in (Upload.State.READY, Upload.State.REFUSED):
        yield say("These files are being worked on, or are already loaded.")


def obstacles_to_confirming(upload: Upload) -> Iterator[Message]:
    if upload.state in (Upload.State.CHECKING, Upload.State.REFUSED):
        yield say("Only files that passed the check can be loaded.")


def _locked(upload: Upload) -> Upload:
    try:
        return Upload.objects.select_for_update().get(pk=upload.pk)
    except Upload.DoesNotExist:
        raise Refusal(say("The upload has expired. Send the files again.")) from None


def _start(upload: Upload, user: Any, *, confirmed: bool) -> Upload:
    upload.confirmed = confirmed
    upload.job = enqueue(LOAD if confirmed else CHECK, {"upload": upload.pk}, user=user)
    upload.save()
    return upload
