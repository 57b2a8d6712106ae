import pytest

from registries.models import Document
from registries.verifying import faults_of_document
from settlement.bilateral.models import Act, Leg
from settlement.intake.services import load_rows
from settlement.runs.models import Dispute
from tests.bilateral.conftest import MARCH, get, load_whole_example, post
from tests.remembering import remembered
from tests.support import document_bytes, orem, pdf_text


@remembered
def publish():
    load_whole_example()
    orem("settle", MARCH, "--publish")


@pytest.fixture(autouse=True)
def published(db, quick_acts):
    publish()


def path_of(contract):
    return f"acts/{Act.objects.get(contract=contract, current=True).pk}"


def test_the_seller_answers_a_refusal_and_a_second_refusal_is_a_dispute(client_of):
    seller, buyer, act = client_of("TEPLOGEN"), client_of("ZAVOD003"), path_of("DD-3")
    assert "has not reached it" in post(seller, f"{act}/answer", answer="Early")[0]
    assert post(buyer, f"{act}/refuse", reason=" ") == ["This field is required."]
    post(buyer, f"{act}/refuse", reason="Too much")
    assert "no longer at this step" in post(buyer, f"{act}/refuse", reason="Again")[0]
    post(seller, f"{act}/answer", answer="It is right")
    assert not Dispute.objects.exists()
    post(buyer, f"{act}/refuse", reason="Still too much")

    dispute, seen = Dispute.objects.get(), get(seller, act)
    assert (dispute.participant, dispute.objection, seen["dispute"]) == ("ZAVOD003", "Still too much", dispute.pk)
    assert [reply["state"] for reply in seen["replies"]] == ["refused", "answered", "disputed"]
    assert f"/bilateral/{act}/" in buyer.get(f"/disputes/{dispute.pk}/").text

    leg = Leg.objects.get(contract="DD-3", station="STEPLO02")
    disputed = Dispute.objects.get(pk=post(seller, f"legs/{leg.pk}/dispute", objection="Too little"))
    assert (disputed.participant, disputed.subject) == ("TEPLOGEN", "DD-3 · STEPLO02 · 2024-03")


def test_a_correction_replaces_only_the_acts_whose_figures_it_changes(client_of):
    buyer, seller, kept, replaced = client_of("ZAVOD003"), client_of("TEPLOGEN"), path_of("DD-4"), path_of("DD-3")
    post(buyer, f"{kept}/accept")
    assert "no longer at this step" in post(buyer, f"{kept}/refuse", reason="On reflection")[0]
    post(buyer, f"{replaced}/refuse", reason="The wrong price")
    post(seller, f"{replaced}/answer", answer="A new act follows")
    load_rows({"price_notices": [{"contract": "DD-3", "station": "STEPLO01", "period": MARCH, "price": "2700"}]})
    orem("settle", MARCH, "--publish")

    assert (path_of("DD-4"), get(buyer, kept)["state"]) == (kept, "accepted")
    assert post(buyer, f"{replaced}/accept") == ["A corrected version has replaced this act."]
    assert get(buyer, path_of("DD-3"))["state"] == "waiting"
    post(buyer, f"{path_of('DD-3')}/refuse", reason="Wrong again")
    assert get(buyer, path_of("DD-3"))["state"] == "disputed"


def test_the_sellers_answer_comes_with_a_new_signed_act_until_a_correction_replaces_it(client_of):
    seller, buyer, act = client_of("TEPLOGEN"), client_of("ZAVOD003"), path_of("DD-3")
    post(buyer, f"{act}/refuse", reason="Цена <не та>")
    post(seller, f"{act}/answer", answer="Цена взята из уведомления")
    copies = [Document.objects.get(pk=get(party, act)["document"]) for party in (seller, buyer)]
    names = [f"{party}_NCZ_PART_ACT_DD_202403_DD-3-new_v1.pdf" for party in ("TEPLOGEN", "ZAVOD003")]
    assert [copy.file_name for copy in copies] == names
    assert [list(faults_of_document(copy)) for copy in copies] == [[], []]
    text = pdf_text(document_bytes(names[1]))
    for words in ("№ DD-3/202403-2 от", "взамен акта № DD-3/202403 от 31.03.2024", "Цена <не та>", "из уведомления"):
        assert words in text
    assert buyer.get(f"/bilateral/documents/{copies[1].pk}/").url.startswith(f"/bilateral/{act}/")

    load_rows({"price_notices": [{"contract": "DD-3", "station": "STEPLO01", "period": MARCH, "price": "2700"}]})
    orem("settle", MARCH, "--publish")
    assert not Document.objects.filter(file_name__in=names, publication__current=True).exists()
