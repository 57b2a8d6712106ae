"""A registered application is a signed document of both its parties, and of nobody else."""

import pytest

from registries.models import Document
from registries.verifying import faults_of_document
from settlement.bilateral.models import Application, Contract
from settlement.runs.jobs.embedded import drain
from tests.bilateral.conftest import post
from tests.bilateral.test_changing_hands import LONG
from tests.bilateral.test_changing_hands import clock as clock
from tests.bilateral.test_changing_hands import sold as sold
from tests.support import document_bytes, pdf_text

STATION = {"station": "STEPLO01", "price": "2400.17"}
TERMS = {"terms": [STATION | {"limit_mwh": "20"}]}
NEW = LONG | TERMS | {"number": "DD-7", "starts": "2024-05", "ends": "2024-05", "standard_form": True}


@pytest.mark.parametrize(
    ("path", "body", "number"),
    [
        ("contracts/apply", NEW, "DD-7"),
        ("{}/change", TERMS, "DD-6"),
        ("{}/price-notice", {"period": "2024-04", "prices": [STATION]}, "DD-6"),
    ],
)
def test_both_parties_get_it_signed_once_it_is_registered(sold, client_of, path, body, number):
    application = post(client_of("NEWOWNER"), path.format(sold), **body)
    drain()
    assert not Document.objects.exists()
    post(client_of("TEPLOGEN"), f"applications/{application}/confirm")
    if Application.objects.get(pk=application).state != Application.State.REGISTERED:
        post(client_of("operator"), f"applications/{application}/register")
    drain()

    documents = {document.recipient: document for document in Document.objects.all()}
    assert documents.keys() == {"NEWOWNER", "TEPLOGEN"}
    assert [fault for each in documents.values() for fault in faults_of_document(each)] == []
    text = pdf_text(document_bytes(documents["NEWOWNER"].file_name))
    assert [words in text for words in (f"№ {number}", "400,17", "311,11")] == [True, True, False]
    page = f"/api/v1/contracts/bilateral/{Contract.objects.get(number=number).pk}/"
    assert client_of("NEWOWNER").get(page).json()["documents"] == [documents["NEWOWNER"].pk]
    if number == "DD-6":
        assert client_of("ZAVOD002").get(page).json()["documents"] == [], "the former buyer sees its successor's"
