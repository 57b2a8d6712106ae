from django.contrib.auth import logout
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from portal.accounts import second_factor
from portal.identity.models import User


class RequireSecondFactor(MiddlewareMixin):
    """Ends a session that lacks a second factor which is now asked of its user, before any page or API sees it."""

    def process_request(self, request: HttpRequest) -> None:
        user = request.user
        if not isinstance(user, User) or not second_factor.is_asked_of(user):
            return
        if not second_factor.has_passed(request.session, user):
            logout(request)
