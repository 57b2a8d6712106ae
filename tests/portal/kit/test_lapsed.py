import pytest
from django.test import Client

from settlement.market.models import Participant
from tests.accounts.support import client_of, sign_in
from tests.forms import fields_of, words_of
from tests.portal.kit.sample import told
from tests.support import make_user

pytestmark = pytest.mark.urls("tests.portal.kit.sample")
TELL = "/sample/tell/"


@pytest.fixture
def user(db):
    Participant.objects.bulk_create(Participant(code=letter * 8, name=letter) for letter in "AB")
    return make_user("holding", companies=["AAAAAAAA", "BBBBBBBB"])


def sent_after_lapsing(user, page=TELL, **typed):
    """The client, and where its sign-in will lead."""
    form = fields_of(client_of(user).get(page, {"company": "BBBBBBBB"})) | typed
    lapsed = Client()
    return lapsed, lapsed.get(lapsed.post(page, form).url).context["next"]


def test_the_text_comes_back_after_signing_in_and_acts_for_its_company(user):
    client, back = sent_after_lapsing(user, text="a long answer", due="")
    sign_in(client, "holding")
    page = client.get(back)
    assert "sign-in had lapsed" in words_of(page)
    assert told() == []
    client.post(back, fields_of(page))
    assert told() == [("BBBBBBBB", "a long answer")]


def test_another_user_at_that_browser_does_not_get_it(user):
    client, back = sent_after_lapsing(user, text="a long answer")
    make_user("colleague", companies=["BBBBBBBB"])
    sign_in(client, "colleague")
    assert "a long answer" not in client.get(back).text


def test_a_password_is_never_kept(user):
    client, _ = sent_after_lapsing(user, "/profile/password/", password="old secret", new_password="new secret")
    assert "secret" not in client.session["typed"]["fields"]


def test_a_post_that_no_page_gave_out_is_not_kept(db, client):
    client.post(TELL, {"text": "anything", "once": "1:made-up"})
    assert "typed" not in client.session


def test_the_text_outlives_a_new_sign_in_in_another_tab(user, settings):
    settings.CSRF_FAILURE_VIEW = "portal.kit.lapsed.refuse_stale_token"
    client = Client(enforce_csrf_checks=True)
    client.force_login(user)
    form = fields_of(client.get(TELL)) | {"text": "a long answer"}
    client.cookies[settings.CSRF_COOKIE_NAME] = "x" * 32
    assert fields_of(client.post(TELL, form, follow=True))["text"] == "a long answer"
    assert client.post(TELL, {"text": "no key"}).status_code == 403
    assert told() == []
