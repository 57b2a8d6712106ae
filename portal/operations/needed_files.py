"""The stored files that the tables name, and which a backup must therefore hold."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import FileField, Model

from registries.files import storage_name
from settlement.rules.messages import Message, say

MADE_AGAIN_WHEN_NEEDED = ("packs/",)
_MOST_NAMED = 10


@dataclass(frozen=True)
class NeededFile:
    model: type[Model]
    row_id: Any
    title: str
    stored_as: str
    sha256: str = ""  # known for a document

    @property
    def is_document(self) -> bool:
        return bool(self.sha256)


def named_by(models: list[type[Model]]) -> Iterator[NeededFile]:
    for model in models:
        rows = model._base_manager.order_by("pk")
        if model._meta.label == "registries.Document":
            for row_id, file_name, sha256 in rows.values_list("pk", "file_name", "sha256"):
                yield NeededFile(model, row_id, title=file_name, stored_as=storage_name(sha256), sha256=sha256)
        for field in model._meta.concrete_fields:
            if isinstance(field, FileField):
                for row_id, name in rows.values_list("pk", field.name):
                    if name and not name.startswith(MADE_AGAIN_WHEN_NEEDED):
                        yield NeededFile(model, row_id, title=name, stored_as=name)


def faults(needed: list[NeededFile], hashes: Mapping[str, str]) -> list[Message]:
    """`hashes` has each file that was copied, by its stored name."""
    found = []
    for file in needed:
        if file.stored_as not in hashes:
            if file.model._base_manager.filter(pk=file.row_id).exists():  # or it was discarded meanwhile
                found.append(say("%(file)s is missing from the storage.", file=file.title))
        elif file.is_document and hashes[file.stored_as] != file.sha256:
            found.append(say("%(file)s has changed since it was published.", file=file.title))
    if not found:
        return []
    summary = say(
        "No backup was made. Files that are missing or damaged: %(count)s. Check OREM_HOME (now %(home)s) and "
        "OREM_STORAGE. To save the tables alone, use --tables-only.",
        count=len(found),
        home=settings.OREM_HOME,
    )
    return [summary, *found[:_MOST_NAMED]]
