"""All that the demo signs or packs is recognised by "Check a file", whatever a browser has called it."""

from io import BytesIO
from zipfile import ZipFile

from django.core.files.storage import default_storage

from registries.checking import check_file
from registries.files import open_kept, sha256_of
from registries.models import Document
from registries.papers.models import Pack


def check(content, name, signature=None):
    return check_file(BytesIO(content), sha256_of(BytesIO(content)), name, None, signature)


def test_a_document_of_every_form_and_its_signature_are_ours():
    documents = {(each.form, each.extension): each for each in Document.objects.all() if each.is_signed}
    assert len(documents) > 30
    for document in documents.values():
        with open_kept(document.sha256) as file:
            found = check(file.read(), document.file_name, bytes(document.signature))
        renamed = check(bytes(document.signature), f"{document.file_name} (1).p7s")
        verdicts = {each.verdict for each in (found, renamed, *(member.finding for member in found.members))}
        assert (found.signature, verdicts - {"current", "replaced"}) == ("valid", set()), document


def test_the_accountants_pack_and_its_signatures_are_ours():
    with default_storage.open(Pack.objects.first().stored_as) as file:
        content = file.read()
    found = check(content, "pack (1).zip")
    assert found.verdict == "printed"
    assert {member.finding.verdict for member in found.members} - {"current"} == {"printed"}  # a sent act is current
    pack = ZipFile(BytesIO(content))
    signed = [name.removesuffix(".p7s") for name in pack.namelist() if name.endswith(".p7s")]
    assert {check(pack.read(name), name, pack.read(f"{name}.p7s")).signature for name in signed} == {"valid"}
    assert check(pack.read(signed[0]), signed[0], pack.read(f"{signed[1]}.p7s")).signature == "invalid"
