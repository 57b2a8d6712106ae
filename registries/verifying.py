from collections.abc import Iterator

from registries import files
from registries.models import Document
from registries.signing import signature_holds
from settlement.rules.messages import Message, say


def faults_of_document(document: Document) -> Iterator[Message]:
    try:
        file = files.open_kept(document.sha256)
    except FileNotFoundError:
        yield say("The file is missing from the storage.")
        return
    with file:
        if files.sha256_of(file) != document.sha256:
            yield say("The file has changed since it was published.")
        elif not signature_holds(file, document.sha256, bytes(document.signature)):
            yield say("The signature does not match the file.")
