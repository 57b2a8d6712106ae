from collections.abc import Iterator

from registries import files
from registries.crypto.cms import REGISTRY_USAGE, Signature
from registries.crypto.signing import signature_holds
from registries.models import Document, SigningCertificate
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
        elif not document.is_signed:
            return
        elif not signature_holds(file, document.sha256, bytes(document.signature)):
            yield say("The signature does not match the file.")
        else:
            yield from _faults_of_signer(document)


def _faults_of_signer(document: Document) -> Iterator[Message]:
    """A certificate need only have been valid when it signed: documents outlive it."""
    signature = Signature(bytes(document.signature))
    signer = signature.signer
    known = SigningCertificate.objects.filter(sha256=signer.sha256).only("predates_checks").first()
    if known is None:
        yield say("It is signed by %(subject)s, whose certificate the portal has never used.", subject=signer.subject)
        return
    if not signer.valid_from <= (signature.signed_at or document.publication.published_at) <= signer.valid_until:
        yield say("Its certificate was not valid when it was signed.")
    if not (signer.may_sign_registries or known.predates_checks):
        yield say("The certificate is not meant for signing registries (usage %(usage)s).", usage=REGISTRY_USAGE)
