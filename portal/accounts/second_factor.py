"""Codes from an authenticator app (RFC 6238), and recovery codes for when the app is lost."""

import logging

from django.conf import settings
from django.contrib.sessions.backends.base import SessionBase
from django.db import transaction
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.identity.models import AuthenticatorApp, User
from portal.identity.stored_secrets import UnreadableKey, encrypt_key, hash_recovery_code
from settlement.rules.messages import Refusal, say
from settlement.storage.transactions import lock

logger = logging.getLogger(__name__)

RECOVERY_CODES = 10
APP_CODE_DIGITS = 6
PASSED = "second_factor"


def is_required_of(user: User) -> bool:
    return user.role in settings.OREM_TOTP_ROLES


def is_asked_of(user: User) -> bool:
    return user.second_factor_since is not None or is_required_of(user)


def _mark(user: User) -> float | None:
    return user.second_factor_since.timestamp() if user.second_factor_since else None


def mark_passed(session: SessionBase, user: User) -> None:
    session[PASSED] = _mark(user)


def has_passed(session: SessionBase, user: User) -> bool:
    """A pass is good only for the enrolment that it was made under."""
    return user.second_factor_since is not None and session.get(PASSED) == _mark(user)


def _plain(code: str) -> str:
    return "".join(code.split()).lower()


@transaction.atomic
def enrol(user: User, key: str, code: str) -> list[str]:
    """Turn the second factor on, once a code proves that the app has the key. Returns the recovery codes."""
    lock(f"second factor {user.pk}")
    if TOTPDevice.objects.filter(user=user).exists():
        raise Refusal(say("Two-step sign-in is already on."))
    app = AuthenticatorApp.objects.create(user=user, name="app", key=encrypt_key(bytes.fromhex(key)))
    if not app.verify_token(_plain(code)):
        raise Refusal(
            say("The code is wrong. Check the phone's clock, and enter the code that it shows now.").at("code")
        )
    user.second_factor_since = timezone.now()
    user.save(update_fields=["second_factor_since"])
    return renew_recovery_codes(user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    if user.second_factor_since is None:
        raise Refusal(say("Two-step sign-in is off."))
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [StaticToken.random_token() + StaticToken.random_token()[:4] for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(
        StaticToken(device=device, token=hash_recovery_code(code, user.pk)) for code in codes
    )
    return codes


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def accepts(user: User, code: str) -> bool:
    """Each code works once. Each wrong one doubles the wait before the next is looked at, from any address."""
    code = _plain(code)
    if len(code) > APP_CODE_DIGITS:
        recovery = StaticDevice.objects.select_for_update().filter(user=user).first()
        return bool(recovery and recovery.verify_token(hash_recovery_code(code, user.pk)))
    app = AuthenticatorApp.objects.select_for_update().filter(user=user).first()
    if app is None:
        return False
    try:
        app.key = encrypt_key(app.bin_key)  # saved with the attempt, which moves it on from an old `SECRET_KEY`
    except UnreadableKey:
        logger.error("The second factor of %s was stored under another SECRET_KEY. Set OLD_SECRET_KEY.", user)
        return False
    return bool(app.verify_token(code))


@transaction.atomic
def remove(user: User) -> None:
    for kind in (TOTPDevice, StaticDevice):
        kind.objects.filter(user=user).delete()
    user.second_factor_since = None
    user.save(update_fields=["second_factor_since"])
