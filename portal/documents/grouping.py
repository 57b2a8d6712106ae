"""Documents as people think of them: one row for a document, whatever formats it comes in."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from registries.forms import FORMS
from registries.models import Document, Publication
from registries.zones.uploads import CODES as UPLOADED_CODES


def content_url(document: Document) -> str | None:
    """The page that shows what the file holds."""
    route = FORMS[document.form].route
    return reverse(route, args=[document.pk]) if route else None


@dataclass(frozen=True)
class Paper:
    files: list[Document]
    is_new: bool

    @property
    def first(self) -> Document:
        return self.files[0]

    @property
    def heading(self) -> str:
        """Of its card, if no run names that."""
        return gettext("Non-price zones") if self.first.form in UPLOADED_CODES else self.first.title

    @property
    def content_url(self) -> str | None:
        return next(filter(None, map(content_url, self.files)), None)


def papers_by_publication(
    documents: Iterable[Document], *, seen_through: int | None = None
) -> list[tuple[Publication, list[Paper]]]:
    """The newest publication first. A paper is new if it came after the document `seen_through`.

    Each uploaded form is a publication of its own, so those of one day and version stand under the newest of them.
    """
    uploads: dict[tuple[date, int], Publication] = {}
    grouped: dict[Publication, dict[Any, list[Document]]] = {}
    for document in sorted(documents, key=lambda each: (-each.publication_id, each.form, each.file_name)):
        same_paper = (document.recipient, document.form.removesuffix("_XML"), document.payment, document.reference)
        publication = document.publication
        if document.form in UPLOADED_CODES:
            publication = uploads.setdefault(
                (timezone.localdate(publication.published_at), publication.version), publication
            )
        grouped.setdefault(publication, {}).setdefault(same_paper, []).append(document)
    return [
        (
            publication,
            [Paper(files, seen_through is not None and files[0].pk > seen_through) for files in papers.values()],
        )
        for publication, papers in grouped.items()
    ]
