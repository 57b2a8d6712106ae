"""A second request arrives when the first has done everything but commit."""

import pytest

from settlement.market.models import Participant
from tests.accounts.support import client_of
from tests.forms import fields_of
from tests.portal.kit import sample
from tests.races.racing import on_postgresql, race, take_out
from tests.support import make_user

pytestmark = [on_postgresql, pytest.mark.urls("tests.portal.kit.sample")]
TELL = "/sample/tell/"


@pytest.fixture
def clients(transactional_db):
    Participant.objects.create(code="AAAAAAAA", name="Alpha")
    user = make_user("operator", "operator")
    return client_of(user), client_of(user)


def answers_in_a_race(clients, url, bodies, **headers):
    first = []
    second = race(
        lambda: first.append(clients[0].post(url, bodies[0], headers=headers)),
        lambda: clients[1].post(url, bodies[1], headers=headers),
    )
    return first[0], second


def test_a_repeat_with_the_key_waits_and_gets_the_first_answer(clients):
    first, second = answers_in_a_race(clients, f"/api/v1{TELL}", [{"text": "hello"}] * 2, **{"Idempotency-Key": "k"})
    assert (second.status_code, second.content) == (200, first.content)
    assert len(sample.told()) == 1


def test_without_a_key_both_act(clients):
    answers_in_a_race(clients, f"/api/v1{TELL}", [{"text": "hello"}] * 2)
    assert len(sample.told()) == 2


def test_a_form_posted_twice_at_once_acts_once(clients):
    form = fields_of(clients[0].get(TELL)) | {"text": "hello"}
    assert [each.url for each in answers_in_a_race(clients, TELL, [form] * 2)] == ["/done/", "/done/"]
    assert len(sample.told()) == 1


@pytest.mark.parametrize(("is_locked", "name"), [(True, "first"), (False, "second")])
def test_only_the_lock_keeps_a_second_tab_from_erasing_the_first(clients, monkeypatch, is_locked, name):
    monkeypatch.setattr(sample.Tell, "perform", lambda action, data: Participant.objects.update(name=data["text"]))
    if not is_locked:
        take_out(monkeypatch, "form")
    answers_in_a_race(clients, TELL, [fields_of(clients[0].get(TELL)) | {"text": text} for text in ("first", "second")])
    assert Participant.objects.get().name == name
