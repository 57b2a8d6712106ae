import re
from datetime import timedelta

import time_machine
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import Membership, User
from portal.delivery.sending import WAITS
from portal.delivery.work import send_what_is_due
from registries.delivery.models import Delivery
from settlement.rules.messages import say
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import OPERATOR, Job
from settlement.runs.notices import notify
from tests.accounts.support import NEW_PASSWORD, can_sign_in, client_of, errors, get, post, use_link
from tests.delivery.support import publish


def tell(recipients="ALFAGEN1", message=None):
    notify(recipients, message or say("Sign in"), "documents:period", "2024-02")
    drain()


def work_after(wait):
    with time_machine.travel(timezone.now() + wait):
        send_what_is_due()
        drain()


def states():
    return dict(Delivery.objects.values_list("user__username", "state"))


def test_a_notice_reaches_each_of_its_users_in_their_language(server, clerk, beta_admin, operator, settings):
    User.objects.filter(username="clerk").update(language="en")
    tell(["ALFAGEN1", OPERATOR])
    [english], [russian] = server.mailbox("clerk"), server.mailbox("alfa")
    assert english["Subject"] == "[ОРЭМ] ALFAGEN1: Sign in" and "Sign in" not in russian["Subject"]
    assert f"{settings.OREM_URL}/periods/2024-02/documents/?company=ALFAGEN1" in english.get_content()
    assert states() == {"alfa": "sent", "clerk": "sent", "operator": "sent"}
    assert [get(client_of(user), "delivery:log").json()["count"] for user in (clerk, beta_admin, operator)] == [2, 0, 3]


def test_a_users_text_stays_text(server, alfa_admin):
    text = '<b>&"x" {{ site }} =?utf-8?b?QQ==?=\r\nBcc: other@demo.example\u2028\r\n.\r\n' + "я" * 2000
    tell(message=say("%(error)s", error=text))
    [message] = server.mailbox("alfa")
    assert len(server.envelopes) == 1 and message["Bcc"] is None
    assert '<b>&"x" {{ site }} =?utf-8?b?QQ==?= Bcc: other@demo.example . яяя' in message["Subject"]
    assert message.get_content_type() == "text/plain"
    assert text.replace("\r", "") in message.get_content().replace("\r", "")


def test_mail_waits_out_a_server_that_is_down_and_then_goes_once(server, clerk):
    server.stop()
    tell()
    waiting = get(client_of(clerk), "delivery:log").json()["results"]
    assert [(row["state"], row["attempts"], row["sent_at"]) for row in waiting] == [("queued", 1, None)] * 2
    assert "Connection refused" in waiting[0]["problem"]
    server.start()
    work_after(timedelta(seconds=30))
    assert server.envelopes == []
    for minutes in (2, 600):
        work_after(timedelta(minutes=minutes))
        assert len(server.envelopes) == 2
    assert set(Delivery.objects.values_list("state", "attempts")) == {("sent", 2)}


def test_attempts_end_and_the_operator_sends_again(server, alfa_admin, operator):
    server.stop()
    tell()
    for attempt in range(1, len(WAITS) + 1):
        assert states() == {"alfa": "queued"}
        work_after(timedelta(days=2 * attempt))
    assert states() == {"alfa": "failed"} and "E-mail not sent" in client_of(operator).get("/").text
    server.start()
    post(client_of(operator), "delivery:retry_all")
    drain()
    assert len(server.mailbox("alfa")) == 1
    assert "nothing unsent" in errors(post(client_of(operator), "delivery:retry", Delivery.objects.get().pk))[""]


def test_a_refused_address_holds_up_nobody_else(server, clerk, beta_admin):
    server.replies = {"alfa@demo.example": "550 No such mailbox", "clerk@demo.example": "451 Try later"}
    tell(["ALFAGEN1", "BETASBYT"])
    assert states() == {"alfa": "failed", "clerk": "queued", "beta": "sent"}
    assert str(Delivery.objects.get(state="failed").problem) == "The mail server answered: 550 No such mailbox"


def test_a_user_who_has_left_gets_nothing_that_was_waiting(server, clerk):
    server.stop()
    tell()
    Membership.objects.filter(user=clerk).delete()
    server.start()
    work_after(timedelta(minutes=2))
    assert states() == {"alfa": "sent", "clerk": "cancelled"}


def test_nothing_is_sent_of_what_was_rolled_back(server, clerk):
    with transaction.atomic():
        notify("ALFAGEN1", say("Sign in"))
        transaction.set_rollback(True)
    drain()
    assert server.envelopes == []


def test_with_no_mail_server_nothing_is_queued_or_claimed(clerk):
    publish({"CFR": [b"<package/>"]})
    tell()
    assert not Job.objects.exists() and not Delivery.objects.exists()
    assert "No mail server is set" in client_of(clerk).get(reverse("delivery:log")).text


def test_a_demo_sends_nothing_even_with_a_mail_server(server, clerk):
    Delivery.objects.create(kind="password", user=clerk, address=clerk.email)
    User.objects.filter(username="alfa").update(is_demo=True)
    tell()
    Client().post(reverse("accounts:forgotten_password"), {"name": "alfa"})
    work_after(timedelta(minutes=1))
    assert server.envelopes == [] and states() == {"clerk": "failed"}


def link_in(message):
    return re.search(r"http\S+/password/\S+", message.get_content())[0]


def test_an_invitation_goes_to_its_user_alone(server, alfa_admin):
    invited = post(client_of(alfa_admin), "accounts:invite", username="new", email="new@demo.example").json()
    drain()
    link = link_in(server.mailbox("new")[0])
    assert (invited["mailed"], invited["link"]) == (True, None)
    assert link.split("/")[-2] not in f"{list(Delivery.objects.values())}{list(Job.objects.values())}"
    assert use_link(link) and can_sign_in("new", NEW_PASSWORD)


def test_a_reset_tells_nothing_of_who_exists_and_floods_no_mailbox(server, clerk):
    for name in ("CLERK@demo.example", "clerk", "nobody"):
        assert "on its way" in Client().post(reverse("accounts:forgotten_password"), {"name": name}, follow=True).text
        drain()
    [message] = server.mailbox("clerk")
    assert use_link(link_in(message)) and can_sign_in("clerk", NEW_PASSWORD)
