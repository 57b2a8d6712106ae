"""Guesses from many addresses, and what a copy of the tables would give away."""

from base64 import b32decode
from datetime import timedelta
from importlib import import_module

import pytest
import time_machine
from axes.models import AccessAttempt
from django.apps import apps
from django.test import Client
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts import second_factor
from portal.accounts.models import AuditEvent
from tests.accounts.support import PASSWORD, app_code, sign_in

KEY = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"


def attempt(name, password, address):
    return sign_in(Client(), name, password, REMOTE_ADDR=address).status_code


def test_a_password_typed_as_a_name_is_stored_and_logged_nowhere(db, caplog):
    assert [attempt("my-secret-password", "x", "192.0.2.1") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert AccessAttempt.objects.count() == 1
    assert "my-secret" not in f"{list(AccessAttempt.objects.values())}{list(AuditEvent.objects.values())}{caplog.text}"


@pytest.mark.parametrize("name", ["clerk", "nobody"])
def test_guesses_from_many_addresses_close_a_name_except_where_its_user_works(clerk, name):
    assert attempt("clerk", PASSWORD, "192.0.2.1") == 302
    assert {attempt(name, "guess", f"198.51.100.{number}") for number in range(20)} == {200}
    assert attempt(name, PASSWORD, "198.51.100.99") == 429
    assert attempt("clerk", PASSWORD, "192.0.2.1") == 302
    assert attempt("alfa", PASSWORD, "198.51.100.99") == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert attempt("clerk", PASSWORD, "198.51.100.99") == 302


def stored_secrets():
    return f"{list(TOTPDevice.objects.values())}{list(StaticToken.objects.values())}"


def accepted_later(user, minutes, code=None):
    with time_machine.travel(timezone.now() + timedelta(minutes=minutes), tick=False):
        return second_factor.accepts(user, code or app_code(KEY))


def test_the_second_factor_is_not_in_the_tables_and_outlasts_a_change_of_secret(clerk, settings):
    codes = second_factor.enrol(clerk, b32decode(KEY).hex(), app_code(KEY))
    assert not any(secret in stored_secrets() for secret in (b32decode(KEY).hex(), *codes))
    old, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    assert not accepted_later(clerk, 1)
    assert accepted_later(clerk, 1, codes[0])
    settings.SECRET_KEY_FALLBACKS = [old]
    assert accepted_later(clerk, 2)
    settings.SECRET_KEY_FALLBACKS = []
    assert accepted_later(clerk, 3)


def test_an_upgrade_guards_what_was_stored_in_the_clear(clerk):
    TOTPDevice.objects.create(user=clerk, key=b32decode(KEY).hex())
    StaticToken.objects.create(device=StaticDevice.objects.create(user=clerk), token="abcdefgh2345")
    for name in ("clerk", "my-secret-password"):
        AccessAttempt.objects.create(username=name, failures_since_start=1)
    import_module("portal.accounts.migrations.0004_guarded_secrets").guard_stored_secrets(apps, None)
    assert b32decode(KEY).hex() not in stored_secrets() and "abcdefgh2345" not in stored_secrets()
    assert accepted_later(clerk, 1) and accepted_later(clerk, 1, "abcdefgh2345")
    assert AccessAttempt.objects.get().username == "clerk"
