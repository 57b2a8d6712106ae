"""Issuing documents in two moves: write and sign them, which nobody can see; then record them all at once."""

import base64
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import Any

from django.db import transaction
from django.dispatch import Signal

from registries import files
from registries.crypto import certificates, signing
from registries.forms import Draft
from registries.models import Document, Publication
from settlement.runs.models import Run
from settlement.runs.notices import FEEDS_LOCK
from settlement.storage.disk import flushed_together
from settlement.storage.transactions import lock

IN_MEMORY_BYTES = 8 << 20

# Sent with `publication` inside the transaction that records it.
documents_issued = Signal()

Prepared = dict[str, Any]  # JSON, so that a job can hand it to another


def prepare(draft: Draft) -> Prepared:
    with SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        draft.write(file)
        size_bytes = file.tell()
        sha256 = files.sha256_of(file)
        files.keep(file, sha256)
        signature = signing.sign(file, sha256) if draft.form.signed else b""
    return {
        "recipient": draft.recipient,
        "form": draft.form.code,
        "period": str(draft.period),
        "payment": draft.payment,
        "reference": draft.reference,
        "file_name": draft.file_name,
        "size_bytes": size_bytes,
        "sha256": sha256,
        "signature": base64.b64encode(signature).decode(),
    }


def prepare_all(drafts: Iterable[Draft]) -> list[Prepared]:
    """As `prepare` for each, with one wait for the disk."""
    with flushed_together():
        return [prepare(draft) for draft in drafts]


@transaction.atomic
def issue(series: str, version: int, prepared: Iterable[Prepared], *, run: Run | None = None) -> Publication:
    documents = [
        {**each, "signature": base64.b64decode(each["signature"])}
        for each in sorted(prepared, key=lambda each: each["file_name"])
    ]
    lock(FEEDS_LOCK)
    certificates.remember_signers(each["signature"] for each in documents if each["signature"])
    Publication.objects.filter(series=series, current=True).update(current=False)
    publication = Publication.objects.create(series=series, version=version, run=run)
    Document.objects.bulk_create((Document(publication=publication, **each) for each in documents), batch_size=500)
    documents_issued.send(Publication, publication=publication)
    return publication
