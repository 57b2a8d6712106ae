from datetime import timedelta

import pytest
import time_machine
from axes.models import AccessAttempt
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts.links import password_link
from portal.accounts.models import AuditEvent
from settlement.storage.records import ImmutableError
from tests.accounts.support import (
    NEW_PASSWORD,
    PASSWORD,
    audited,
    can_sign_in,
    client_of,
    errors,
    get,
    is_signed_in,
    post,
    sign_in,
    use_link,
)


def fail_five_times(name, **extra):
    return [sign_in(Client(), name, "wrong", **extra).status_code for _ in range(5)]


def test_five_failures_lock_one_name_at_one_address_for_a_while(alfa_admin, clerk):
    assert fail_five_times("clerk") == [200, 200, 200, 200, 429]
    assert not can_sign_in("clerk")
    assert can_sign_in("alfa")
    with time_machine.travel(timezone.now() + timedelta(minutes=14)):
        assert "Try again in 15 minutes" in sign_in(Client(), "clerk").text
    assert sign_in(Client(), "clerk", REMOTE_ADDR="192.0.2.7").status_code == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert can_sign_in("clerk")
    assert ("clerk", "accounts:locked_out", "") in audited()


def test_a_lock_is_not_escaped_by_a_header_a_spelling_or_a_neighbouring_address(clerk):
    fail_five_times("clerk", REMOTE_ADDR="2001:db8::1")
    elsewhere = {"REMOTE_ADDR": "2001:db8::2", "HTTP_X_FORWARDED_FOR": "192.0.2.7", "HTTP_USER_AGENT": "another"}
    assert sign_in(Client(), " ｃlerk ", **elsewhere).status_code == 429


def test_guessing_the_password_inside_a_session_is_throttled_too(clerk):
    client, new = client_of(clerk), {"new_password": NEW_PASSWORD, "new_password_again": NEW_PASSWORD}
    client.post(reverse("accounts:change_password"), {"password": "guess", **new})
    statuses = [post(client, "accounts:change_password", password="guess", **new).status_code for _ in range(4)]
    assert statuses == [400, 400, 400, 429]
    assert not AccessAttempt.objects.filter(post_data__regex="guess|Ладогой").exists()


def test_the_audit_log_has_sign_ins_failures_and_sign_outs_but_no_mistyped_password(clerk, operator, client):
    sign_in(client, "my secret password")
    sign_in(client, "clerk", "wrong")
    sign_in(client, "clerk")
    client.post(reverse("accounts:sign_out"))
    rows = get(client_of(operator), "accounts:audit", action="accounts:sign", sort="id").json()["results"]
    assert [(row["actor"], row["action"], row["address"]) for row in rows[:4]] == [
        ("?", "accounts:sign_in_failed", "127.0.0.1"),
        ("clerk", "accounts:sign_in_failed", "127.0.0.1"),
        ("clerk", "accounts:sign_in", "127.0.0.1"),
        ("clerk", "accounts:sign_out", "127.0.0.1"),
    ]
    for change in (AuditEvent.objects.all().delete, AuditEvent.objects.first().save):
        with pytest.raises(ImmutableError):
            change()


def test_changing_the_password_ends_the_other_sessions(clerk):
    here, there = client_of(clerk), client_of(clerk)
    change = {"password": PASSWORD, "new_password": NEW_PASSWORD, "new_password_again": NEW_PASSWORD}
    assert here.post(reverse("accounts:change_password"), change).status_code == 302
    assert is_signed_in(here) and not is_signed_in(there)
    assert can_sign_in("clerk", NEW_PASSWORD) and not can_sign_in("clerk")


@pytest.mark.parametrize("weak", ["коротко", "839201748392017", "qwerty123456", "clerk@demo.example"])
def test_a_weak_password_is_refused(clerk, weak):
    change = {"password": PASSWORD, "new_password": weak, "new_password_again": weak}
    assert set(errors(post(client_of(clerk), "accounts:change_password", **change))) == {"new_password"}
    assert not use_link(password_link(clerk), weak)


def test_a_link_works_once_for_three_days_and_lifts_a_lock(clerk):
    link = password_link(clerk)
    with time_machine.travel(timezone.localtime() + timedelta(days=3, minutes=1)):
        assert not use_link(link)
    fail_five_times("clerk")
    assert use_link(link) and not use_link(link, "another long phrase")
    assert can_sign_in("clerk", NEW_PASSWORD)


def test_with_no_mail_server_the_reset_page_says_whom_to_ask(clerk, client):
    page = client.post(reverse("accounts:forgotten_password"), {"name": "clerk"}, follow=True).text
    assert "This portal sends no e-mail" in page and "on its way" not in page


def test_the_address_changes_only_with_the_password(clerk):
    client = client_of(clerk)
    assert set(errors(post(client, "accounts:change_profile", email="new@demo.example", password="no"))) == {"password"}
    post(client, "accounts:change_profile", email="new@demo.example", password=PASSWORD)
    post(client, "accounts:change_profile", language="en", password=PASSWORD)
    profile = get(client, "accounts:profile").json()
    assert (profile["email"], profile["language"]) == ("new@demo.example", "en")


def test_the_admin_sends_its_password_change_to_the_profile(operator):
    assert client_of(operator).get(reverse("admin:password_change")).url == reverse("accounts:change_password")
