from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from portal.accounts.work import _forget_old_answers
from portal.identity.models import Answer, ApiToken, Membership
from settlement.market.models import Participant
from tests.accounts.support import client_of
from tests.forms import fields_of, posted_forms, words_of
from tests.portal.kit.sample import told
from tests.support import make_user

pytestmark = pytest.mark.urls("tests.portal.kit.sample")
TELL, ANNOUNCE, API = "/sample/tell/", "/sample/announce/", "/api/v1/sample/tell/"


@pytest.fixture
def holding(db):
    Participant.objects.create(code="AAAAAAAA", name="Alpha")
    Participant.objects.create(code="BBBBBBBB", name="Beta")
    return client_of(make_user("holding", companies=["AAAAAAAA", "BBBBBBBB"]))


def typed(client, url, **values):
    return fields_of(client.get(url)) | {"due": ""} | values


def keyed(client, key, url=API, **body):
    return client.post(url, body, content_type="application/json", headers={"Idempotency-Key": key})


def test_a_form_acts_for_the_company_that_it_was_opened_for(holding):
    form = typed(holding, TELL, text="hello")
    holding.get(TELL, {"company": "BBBBBBBB"})
    holding.post(TELL, form)
    assert told() == [("AAAAAAAA", "hello")]


def test_a_form_for_a_company_that_the_user_has_lost_acts_for_no_other(holding):
    form = typed(holding, TELL, text="hello")
    Membership.objects.filter(company="AAAAAAAA").delete()
    assert holding.post(TELL, form).status_code == 404
    assert told() == []


def test_a_stale_form_says_what_changed_and_keeps_what_was_typed(holding):
    form = typed(holding, TELL, text="hello")
    Participant.objects.filter(code="AAAAAAAA").update(name="Omega")
    Participant.objects.create(code="CCCCCCCC", name="Gamma")
    refused = holding.post(TELL, form)
    assert "First: it was «Alpha», and is now «Omega»" in words_of(refused)
    assert "Codes: added «CCCCCCCC»" in words_of(refused)
    assert told() == []
    holding.post(TELL, fields_of(refused))
    assert told() == [("AAAAAAAA", "hello")]


def test_another_language_is_no_change(holding):
    form = typed(holding, TELL, text="hello")
    assert holding.post(TELL, form, headers={"Accept-Language": "ru"}).status_code == 302


def test_the_api_takes_the_fingerprint_as_an_option(holding):
    seen = holding.get(API).json()
    assert seen["facts"] == {"First": ["Alpha"], "Codes": ["AAAAAAAA", "BBBBBBBB"]}
    assert seen["bounds"]["due"]["latest"] == "2024-05-31"
    assert holding.post(API, {"text": "one", "fingerprint": seen["fingerprint"]}).status_code == 200
    Participant.objects.update(name="Omega")
    assert "it is now «Omega»" in holding.post(API, {"text": "two", "fingerprint": seen["fingerprint"]}).text
    assert holding.post(API, {"text": "three"}).status_code == 200
    assert [text for _, text in told()] == ["one", "three"]


def test_an_effect_is_shown_first_and_again_if_it_differs(holding):
    shown = holding.post(ANNOUNCE, typed(holding, ANNOUNCE, text="hello"))
    assert "Words hello Readers 2" in words_of(shown)
    assert "There is no way back. Everybody reads it at once." in words_of(shown)
    again = holding.post(ANNOUNCE, fields_of(shown) | {"text": "farewell"})
    assert "it was «hello», and is now «farewell»" in words_of(again)
    assert told() == []
    holding.post(ANNOUNCE, fields_of(again))
    assert told() == [("AAAAAAAA", "farewell")]


def test_the_api_shows_an_effect_on_request(holding):
    url = "/api/v1/sample/announce/"
    seen = holding.get(url, {"text": "hello"}).json()
    assert seen["effect"] == {"Words": ["hello"], "Readers": ["2"]}
    assert holding.post(url, {"text": "other", "fingerprint": seen["fingerprint"]}).status_code == 400
    assert holding.post(url, {"text": "hello", "fingerprint": seen["fingerprint"]}).status_code == 200


@pytest.mark.parametrize(
    ("due", "problem"),
    [("2024-02-29", "the earliest is 01.03.2024. The debt arose then."), ("2062-03-01", "the latest is 31.05.2024")],
)
def test_a_date_has_bounds(holding, due, problem):
    assert problem in words_of(holding.post(TELL, typed(holding, TELL, text="pay", due=due)))
    assert problem in holding.post(API, {"text": "pay", "due": due}).text
    assert told() == []


def test_a_due_date_on_a_day_off_moves_to_the_next_working_day(holding):
    assert fields_of(holding.get(TELL))["due"] == "2024-03-11"
    holding.post(TELL, typed(holding, TELL, text="pay", due="2024-03-16"))
    assert told() == [("AAAAAAAA", "pay 2024-03-18")]
    assert "16.03.2024 is a day off" in words_of(holding.get(TELL))


def test_an_obstacle_stands_in_place_of_the_form(holding):
    form = typed(holding, TELL, text="hello")
    Participant.objects.update(name="closed")
    page = holding.get(TELL)
    assert "It is closed." in words_of(page)
    assert not posted_forms(page)
    assert fields_of(holding.post(TELL, form))["text"] == "hello"
    assert holding.get(API).json()["obstacles"] == ["It is closed."]
    assert holding.post(API, {"text": "hello"}).status_code == 400
    assert told() == []


def test_an_action_that_declares_nothing_still_serves(holding):
    assert holding.post("/sample/released/", typed(holding, "/sample/released/", text="one")).url == "/done/"
    assert holding.post("/sample/released/", {"text": "two"}).url == "/done/"
    assert holding.post("/api/v1/sample/released/", {"text": "three"}).status_code == 200
    assert len(told()) == 3


def test_a_form_posted_twice_acts_once_with_one_answer(holding):
    form = typed(holding, TELL, text="hello")
    assert [holding.post(TELL, form).url for _ in range(2)] == ["/done/", "/done/"]
    assert len(told()) == 1
    assert words_of(holding.get(TELL)).count("Told.") == 1


def test_a_form_that_has_acted_keeps_other_text_and_asks_again(holding):
    form = typed(holding, TELL, text="hello")
    holding.post(TELL, form)
    asked = holding.post(TELL, form | {"text": "other"})
    assert "sent once already" in words_of(asked)
    holding.post(TELL, fields_of(asked))
    assert [text for _, text in told()] == ["hello", "other"]


def test_a_key_gives_the_first_answer_and_suits_no_other_request(holding):
    first, repeat = (keyed(holding, "k", text="hello") for _ in range(2))
    assert (repeat.status_code, repeat.content) == (200, first.content)
    assert keyed(holding, "k", text="other").status_code == 409
    assert keyed(holding, "k", f"{API}?company=BBBBBBBB", text="hello").status_code == 409
    assert len(told()) == 1


def test_a_key_is_its_users_own(holding, operator):
    keyed(holding, "k", text="hello")
    keyed(client_of(operator), "k", text="hello")
    assert len(told()) == 2


def test_a_file_is_part_of_the_request(holding):
    def send(content):
        body = {"text": "a", "file": SimpleUploadedFile("a.csv", content)}
        return holding.post(API, body, headers={"Idempotency-Key": "k"}).status_code

    assert [send(b"1"), send(b"1"), send(b"2")] == [200, 200, 409]
    assert len(told()) == 1


def test_a_refusal_is_not_kept(holding):
    assert keyed(holding, "k", text="no").status_code == 400
    assert keyed(holding, "k", text="yes").status_code == 200
    assert told() == [("AAAAAAAA", "yes")]


@pytest.mark.parametrize("key", ["", "x" * 256, "ключ"])
def test_a_malformed_key_is_refused(holding, key):
    assert "Idempotency-Key" in keyed(holding, key, text="hello").text
    assert told() == []


def test_a_secret_is_not_kept(holding):
    url = "/api/v1/tokens/new/"
    first, repeat = (keyed(holding, "k", url, name="robot").json() for _ in range(2))
    assert repeat == {"id": first["id"], "token": None}
    assert first["token"] not in Answer.objects.get().body
    page = url.removeprefix("/api/v1")
    form = typed(holding, page, name="robot")
    holding.post(page, form)
    assert "has acted once" in words_of(holding.post(page, form))
    assert ApiToken.objects.count() == 2


def test_a_key_lasts_a_week(holding):
    keyed(holding, "old", text="hello")
    keyed(holding, "reused", text="hello")
    Answer.objects.update(created_at=F("created_at") - timedelta(days=7, seconds=1))
    assert keyed(holding, "reused", text="other").status_code == 200
    _forget_old_answers()
    assert [each.key for each in Answer.objects.all()] == ["reused"]
