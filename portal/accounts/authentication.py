from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox import auth
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request

from portal.identity.models import ApiToken, User
from portal.kit import read_only
from settlement.storage.transactions import Busy, without_waiting

LAST_USE_PRECISION = timedelta(minutes=5)  # so that a robot's reads are not all writes


class TokenAuthentication(auth.TokenAuthentication):
    """Gives the request its `ApiToken`, which limits the companies that it may act for."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        found = super().authenticate(request)
        if found and read_only.forbids_request(request._request, *found):
            raise PermissionDenied(read_only.REFUSAL)
        return found

    def authenticate_credentials(self, token: bytes) -> tuple[User, Any]:
        if not token.isalnum():
            raise AuthenticationFailed(gettext("Invalid token."))
        user, hashed = super().authenticate_credentials(token)
        record, now = ApiToken.objects.filter(hashed=hashed).first(), timezone.now()
        if record is None:
            raise AuthenticationFailed(gettext("Invalid token."))
        if record.last_used_at is None or now - record.last_used_at > LAST_USE_PRECISION:
            with suppress(Busy), without_waiting():
                ApiToken.objects.filter(pk=record.pk).update(last_used_at=now)
        return user, record


class TokenScheme(KnoxTokenScheme):
    """Describes it in the API's schema."""

    target_class = "portal.accounts.authentication.TokenAuthentication"
