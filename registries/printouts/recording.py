"""Remembering what the portal writes. Never pass a file that a user sent: it would then pass for the portal's own."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZipFile

from registries.files import open_kept, sha256_of
from registries.models import Publication
from registries.printouts.models import Printout
from settlement.storage.backlog import add_without_waiting


def record(content: bytes) -> None:
    add_without_waiting([Printout(sha256=hashlib.sha256(content).hexdigest())])


def recorded(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same chunks. Their hash is recorded after the last, so a broken download leaves no record."""
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
        yield chunk
    add_without_waiting([Printout(sha256=digest.hexdigest())])


def record_members(publication: Publication, **_signal: Any) -> None:
    members = []
    for document in publication.documents.filter(file_name__endswith=".zip").defer("signature"):
        with open_kept(document.sha256) as file, ZipFile(file) as archive:
            for entry in archive.infolist():
                with archive.open(entry) as member:
                    members.append(Printout(sha256=sha256_of(member), inside=document))
    Printout.objects.bulk_create(members, batch_size=500)
