import pytest
from django.test import Client

from registries.models import Document
from registries.papers.models import SentAct
from registries.verifying import faults_of_document
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Dispute, Notice
from tests.papers.market import DECEMBER, FIRST, JANUARY, SECOND, SELLER, correct_price
from tests.support import document_bytes, make_user, pdf_text

ACTS = "/api/v1/reconciliation-acts/"
DAYS = {"counterparty": FIRST, "since": "2026-01-01", "until": "2026-01-31"}


@pytest.fixture
def post(months):
    """Posts as a company, and gives the refusal's words, or the status."""
    users = {code: make_user(code, companies=[code]) for code in (SELLER, FIRST, SECOND)}

    def post_as(code, path, **body):
        client = Client()
        client.force_login(users[code])
        response = client.post(f"{ACTS}{path}/", body, content_type="application/json")
        drain()
        return response.json()["errors"][0]["message"] if response.status_code == 400 else response.status_code

    return post_as


def test_an_act_is_signed_for_both_and_a_second_refusal_is_a_dispute(post):
    assert post(SELLER, "send", **DAYS) == 200
    assert "already sent" in post(SELLER, "send", **DAYS)
    act = SentAct.objects.get()
    documents = Document.objects.filter(publication=act.publication)
    assert sorted((each.recipient, each.extension) for each in documents) == [
        (code, extension) for code in (FIRST, SELLER) for extension in ("pdf", "xlsx")
    ]
    assert [fault for each in documents for fault in faults_of_document(each)] == []
    text = pdf_text(document_bytes(documents.filter(file_name__endswith=".pdf")[0].file_name))
    assert "KOM-GSEVER01-SBYT0001" in text
    assert "в пользу ПАО «Северная генерация» составляет 5 100 000,00" in text

    assert post(SELLER, f"{act.pk}/accept") == post(SECOND, f"{act.pk}/accept") == 404
    assert "has not reached it" in post(SELLER, f"{act.pk}/answer", answer="Рано")
    assert post(FIRST, f"{act.pk}/refuse", reason="Не учтен платеж") == 200
    assert not Dispute.objects.exists()
    assert post(SELLER, f"{act.pk}/answer", answer="Он пришел в феврале") == 200
    assert post(FIRST, f"{act.pk}/refuse", reason="Не согласны") == 200
    assert list(Dispute.objects.values_list("participant", "objection")) == [(FIRST, "Не согласны")]
    assert post(FIRST, f"{act.pk}/accept") == 200
    assert list(act.replies.values_list("state", flat=True)) == ["refused", "answered", "disputed", "accepted"]


def test_an_act_that_a_correction_has_overtaken_must_be_sent_again(post):
    post(SELLER, "send", **DAYS)
    old = SentAct.objects.get()
    correct_price((JANUARY + 1).day(16), DECEMBER, 101_000)
    assert "must be sent again" in post(FIRST, f"{old.pk}/accept")
    assert not old.replies.exists()
    assert post(SELLER, "send", **DAYS) == 200
    new = SentAct.objects.get(current=True)
    assert (new.publication.version, new.closing_rub - old.closing_rub) == (2, 60_000)
    assert "has replaced" in post(FIRST, f"{old.pk}/accept")
    assert post(FIRST, f"{new.pk}/accept") == 200


def test_accepting_a_disputed_act_ends_its_dispute(post):
    post(SELLER, "send", **DAYS)
    act = SentAct.objects.get()
    post(FIRST, f"{act.pk}/refuse", reason="Нет")
    post(SELLER, f"{act.pk}/answer", answer="Да")
    post(FIRST, f"{act.pk}/refuse", reason="Нет")
    assert post(FIRST, f"{act.pk}/accept") == 200
    assert Dispute.objects.get().state == Dispute.State.WITHDRAWN


def test_a_withdrawn_act_ends_its_dispute_and_can_be_sent_again(post):
    post(SELLER, "send", **DAYS)
    act = SentAct.objects.get()
    post(FIRST, f"{act.pk}/refuse", reason="Нет")
    post(SELLER, f"{act.pk}/answer", answer="Да")
    post(FIRST, f"{act.pk}/refuse", reason="Нет")
    assert post(FIRST, f"{act.pk}/withdraw", reason="Чужой") == 404
    assert post(SELLER, f"{act.pk}/withdraw", reason="Не те даты") == 200
    assert "Не те даты" in str(Notice.objects.filter(recipient=FIRST).latest("id").stored_message)
    assert Dispute.objects.get().state == Dispute.State.WITHDRAWN
    assert not Document.objects.filter(publication=act.publication, publication__current=True).exists()
    assert "has withdrawn" in post(FIRST, f"{act.pk}/accept")
    assert "has withdrawn" in post(SELLER, f"{act.pk}/withdraw", reason="Еще раз")
    assert post(SELLER, "send", **DAYS) == 200
    again = SentAct.objects.get(current=True)
    assert (again.publication.version, again.state, again.closing_rub) == (2, "waiting", 5_100_000)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"until": "2025-12-31"}, "end before"),
        ({"until": "2026-03-01"}, "have not come"),
        ({"counterparty": "NOBODY"}, "no such participant"),
        ({"counterparty": SELLER}, "no balance"),
        ({"since": "2020-01-01", "until": "2020-01-31"}, "no balance"),
    ],
)
def test_an_act_that_makes_no_sense_is_refused(post, changes, cause):
    assert cause in post(SELLER, "send", **DAYS | changes)
