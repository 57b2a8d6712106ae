import hashlib
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from registries.crypto import signing
from tests.accounts.support import client_of
from tests.delivery.support import publish
from tests.openssl import GOST_VERIFYING, identity


@pytest.fixture
def first(db):
    document = publish({"ALFAGEN1": [b"first"]}).documents.get()
    publish({"ALFAGEN1": [b"second"]}, version=2)
    return document


def check(user, content, name="renamed.xlsx", signature=None, route="api:checking:check"):
    files = {"file": SimpleUploadedFile(name, content)}
    if signature is not None:
        files["signature"] = SimpleUploadedFile("file.p7s", signature)
    response = client_of(user).post(reverse(route), files)
    return response.json() if route.startswith("api:") else response.text


def test_the_four_verdicts(first, alfa_admin):
    findings = [check(alfa_admin, content, first.file_name) for content in (b"second", b"first", b"first!")]
    assert [finding["verdict"] for finding in findings] == ["current", "replaced", "changed"]
    assert (findings[1]["document"], findings[1]["signature"]) == (first.pk, "valid")
    assert check(alfa_admin, b"")["verdict"] == "unknown"
    assert "a later version has replaced it" in check(alfa_admin, b"first", route="checking:check")


def test_another_company_learns_the_verdict_and_no_more(first, beta_admin):
    finding = check(beta_admin, b"first")
    assert (finding["verdict"], finding["document"], finding["file_name"]) == ("replaced", None, None)
    assert check(beta_admin, b"a guess", first.file_name)["verdict"] == "unknown"
    page = check(beta_admin, b"first", route="checking:check")
    assert "ALFAGEN1" not in page and first.title not in page and "2024-02" not in page


def test_a_file_that_a_correction_left_as_it_was_is_current(first, alfa_admin):
    publish({"ALFAGEN1": [b"first"]}, version=3)
    finding = check(alfa_admin, b"first", signature=bytes(first.signature))
    assert (finding["verdict"], finding["signature"]) == ("current", "valid")


def test_somebody_elses_good_signature_is_not_ours(first, alfa_admin, tmp_path, settings):
    settings.OREM_SIGNING_COMMAND = identity(tmp_path, "ec").signing_command()
    foreign = signing.sign(BytesIO(b"first"), hashlib.sha256(b"first").hexdigest())
    for signature in (foreign, b"", b"-----BEGIN nonsense"):
        assert check(alfa_admin, b"first", signature=signature)["signature"] == "invalid"


def test_a_gost_signature_is_called_valid_only_when_it_was_verified(alfa_admin, tmp_path, settings):
    settings.OREM_SIGNING_COMMAND = identity(tmp_path, "gost").signing_command()
    publish({"ALFAGEN1": [b"gost"]})
    assert check(alfa_admin, b"gost")["signature"] == "unchecked"
    settings.OREM_VERIFYING_COMMAND = GOST_VERIFYING
    assert check(alfa_admin, b"gost")["signature"] == "valid"
