import time

import pytest
import time_machine
from django.test import Client
from django.urls import reverse

from portal.accounts.links import password_link
from portal.accounts.tokens import make_token
from tests.accounts.support import (
    NEW_PASSWORD,
    PASSWORD,
    app_code,
    audited,
    can_sign_in,
    client_of,
    errors,
    is_signed_in,
    post,
    robot,
    sign_in,
    use_link,
)


@pytest.fixture
def clock():
    with time_machine.travel(time.time(), tick=False) as traveller:
        yield traveller


def enrol(client):
    key = client.get(reverse("accounts:enrol")).context["key"]
    return key, client.post(reverse("accounts:enrol"), {"code": app_code(key), "password": PASSWORD}).context["codes"]


def passes(name, code):
    client = Client()
    assert sign_in(client, name).url == reverse("accounts:second_step")
    assert not is_signed_in(client)
    client.post(reverse("accounts:second_step"), {"code": code})
    return is_signed_in(client)


def test_each_code_signs_in_once(clerk, clock):
    here, there = client_of(clerk), client_of(clerk)
    key, recovery_codes = enrol(here)
    assert is_signed_in(here) and not is_signed_in(there)
    clock.shift(60)
    assert passes("clerk", app_code(key)) and not passes("clerk", app_code(key))
    assert passes("clerk", f" {recovery_codes[3].upper()}") and not passes("clerk", recovery_codes[3])
    assert ("clerk", "accounts:sign_in_failed", "second factor") in audited()


def test_enrolment_needs_the_password_and_a_right_code(clerk, clock):
    client, page = client_of(clerk), reverse("accounts:enrol")
    code = app_code(client.get(page).context["key"])
    for data, field in (
        ({"code": "abc", "password": PASSWORD}, "code"),
        ({"code": code, "password": "no"}, "password"),
    ):
        assert list(client.post(page, data).context["form"].errors) == [field]
    assert can_sign_in("clerk")


def test_guessing_codes_ends_in_a_lock_that_the_password_does_not_lift(clerk, clock):
    key, _ = enrol(client_of(clerk))
    sign_in(waiting := Client(), "clerk")
    for _ in range(5):
        clock.shift(30)
        assert not passes("clerk", "x")
    clock.shift(60)
    assert waiting.post(reverse("accounts:second_step"), {"code": app_code(key)}).status_code == 429
    assert not is_signed_in(waiting)


def test_the_password_alone_cannot_enrol_another_phone_and_a_link_does_not_skip_the_code(clerk, clock):
    key, _ = enrol(client_of(clerk))
    sign_in(client := Client(), "clerk")
    assert client.get(reverse("accounts:enrol")).url == reverse("accounts:sign_in")
    clerk.refresh_from_db()
    assert use_link(password_link(clerk)) and not can_sign_in("clerk", NEW_PASSWORD)
    clock.shift(60)
    client.post(reverse("accounts:second_step"), {"code": app_code(key)})
    assert not is_signed_in(client)


def test_a_setting_requires_it_for_pages_the_admin_and_the_session_api(operator, clerk, settings, clock):
    earlier, token = client_of(operator), make_token(operator, "robot").secret
    settings.OREM_TOTP_ROLES = ["operator"]
    assert not is_signed_in(earlier)
    client = Client()
    assert sign_in(client, "operator", query_params={"next": "/admin/"}).url == reverse("accounts:enrol")
    assert [client.get(url).status_code for url in ("/", "/admin/", "/api/v1/users/")] == [302, 302, 401]
    key, _ = enrol(client)
    assert [client.get(url).status_code for url in ("/", "/admin/", "/api/v1/users/")] == [200, 200, 200]
    clock.shift(60)
    refusal = errors(post(client, "accounts:remove_second_factor", password=PASSWORD, code=app_code(key)))
    assert refusal == {"": "Your role must use two-step sign-in."}
    assert is_signed_in(robot(token)) and can_sign_in("clerk")


def test_codes_are_renewed_and_the_factor_removed_with_password_and_code(clerk, clock):
    _, old = enrol(client := client_of(clerk))
    new = post(client, "accounts:renew_recovery_codes", password=PASSWORD, code=old[0]).json()["codes"]
    assert set(errors(post(client, "accounts:remove_second_factor", password=PASSWORD, code=old[1]))) == {"code"}
    clock.shift(5)
    assert post(client, "accounts:remove_second_factor", password=PASSWORD, code=new[0]).status_code == 200
    assert can_sign_in("clerk")


def test_an_administrator_helps_a_user_who_lost_the_phone(clerk, alfa_admin, clock):
    enrol(client_of(clerk))
    link = post(client_of(alfa_admin), "accounts:restore_access", clerk.pk, drop_second_factor=True).json()["link"]
    assert use_link(link) and can_sign_in("clerk", NEW_PASSWORD)
