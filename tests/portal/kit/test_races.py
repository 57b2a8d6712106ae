"""Requests that really overlap, each on a connection of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from settlement.market.models import Participant
from tests.accounts.support import client_of
from tests.forms import fields_of
from tests.portal.kit import sample

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.urls("tests.portal.kit.sample")]
AT_ONCE = 4


@pytest.fixture(autouse=True)
def slow_action(monkeypatch):
    """Each request is still inside its transaction when the others arrive."""
    perform = sample.Tell.perform

    def slowly(self, data):
        Participant.objects.update(name=data["text"])
        time.sleep(0.2)
        return perform(self, data)

    Participant.objects.create(code="AAAAAAAA", name="Alpha")
    monkeypatch.setattr(sample.Tell, "perform", slowly)


def at_once(user, send):
    start = Barrier(AT_ONCE)

    def run(number, client):
        try:
            start.wait()
            return send(client, number)
        finally:
            connection.close()

    with ThreadPoolExecutor(AT_ONCE) as pool:
        return list(pool.map(run, range(AT_ONCE), [client_of(user) for _ in range(AT_ONCE)]))


def test_concurrent_repeats_with_one_key_act_once(operator):
    def send(client, number):
        return client.post("/api/v1/sample/tell/", {"text": "hello"}, headers={"Idempotency-Key": "k"})

    answers = at_once(operator, send)
    assert {(each.status_code, each.content) for each in answers} == {(200, answers[0].content)}
    assert len(sample.told()) == 1


def test_a_form_posted_several_times_at_once_acts_once(operator):
    form = fields_of(client_of(operator).get("/sample/tell/")) | {"text": "hello"}
    assert {each.url for each in at_once(operator, lambda client, _: client.post("/sample/tell/", form))} == {"/done/"}
    assert len(sample.told()) == 1


def test_of_tabs_that_saw_the_same_and_post_at_once_one_acts(operator):
    tabs = [fields_of(client_of(operator).get("/sample/tell/")) | {"text": f"tab {n}"} for n in range(AT_ONCE)]
    answers = at_once(operator, lambda client, number: client.post("/sample/tell/", tabs[number]))
    assert sorted(each.status_code for each in answers) == [200] * (AT_ONCE - 1) + [302]
    assert len(sample.told()) == 1
