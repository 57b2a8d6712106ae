"""A robot's cookie: it stands for one token and one company, and only the robots' addresses read it."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.core import signing
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from portal.identity.models import ApiToken
from portal.identity.tokens import companies_open_to

COOKIE = "JSESSIONID"
_SALT = "robots"
_SIGN_IN_WITHIN = timedelta(minutes=15)


@dataclass(frozen=True)
class Robot:
    token: ApiToken
    company: str


def new_cookie() -> str:
    """Signed, so that nobody picks its value, and nothing is stored until a robot signs in."""
    return signing.TimestampSigner(salt=_SALT, sep=".").sign(secrets.token_hex(16))


def set_cookie(response: HttpResponseBase, cookie: str) -> None:
    response.set_cookie(COOKIE, cookie, httponly=True, samesite="Strict", secure=settings.SESSION_COOKIE_SECURE)


def _key(cookie: str) -> str:
    return hashlib.sha256(cookie.encode()).hexdigest()[:40]


def _is_fresh(cookie: str) -> bool:
    try:
        signing.TimestampSigner(salt=_SALT, sep=".").unsign(cookie, max_age=_SIGN_IN_WITHIN)
    except signing.BadSignature:
        return False
    return True


def _claim(cookie: str, robot: Robot) -> bool:
    """Whether the cookie was free. It is kept among Django's sessions, naming no user, so it signs nobody in."""
    stored = {
        "session_data": SessionStore().encode({"robot_token": robot.token.pk, "robot_company": robot.company}),
        "expire_date": timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE),
    }
    _, was_free = Session.objects.get_or_create(session_key=_key(cookie), defaults=stored)
    return was_free


def remember(request: HttpRequest, robot: Robot) -> str:
    """The robot's cookie from now on. Some robots keep the first one that they got, so an unused one stays good."""
    cookie = request.COOKIES.get(COOKIE, "")
    if not (_is_fresh(cookie) and _claim(cookie, robot)):
        cookie = new_cookie()
        _claim(cookie, robot)
    return cookie


def robot_of(request: HttpRequest) -> Robot | None:
    """The token is looked up each time, so the cookie dies with it."""
    now = timezone.now()
    session = Session.objects.filter(session_key=_key(request.COOKIES.get(COOKIE, "")), expire_date__gt=now).first()
    stored = session.get_decoded() if session else {}
    if "robot_token" not in stored:
        return None
    alive = ApiToken.objects.filter(Q(hashed__expiry=None) | Q(hashed__expiry__gt=now), user__is_active=True)
    token = alive.select_related("user").filter(pk=stored["robot_token"]).first()
    if token is None or not companies_open_to(token.user, token).filter(code=stored["robot_company"]).exists():
        return None
    return Robot(token, stored["robot_company"])
