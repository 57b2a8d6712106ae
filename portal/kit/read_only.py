"""What a read-only user or token may do. Every route is closed to their changes unless it is named here."""

from django.http import HttpRequest
from django.urls import ResolverMatch
from django.utils.translation import gettext_lazy as _
from rest_framework.permissions import SAFE_METHODS

from portal.identity.models import ApiToken, User
from portal.kit.access import Allowed

REFUSAL = _("Your access is read-only, so you cannot make this change.")

# These take a file or a form, and store nothing but a line in the audit log.
_QUESTIONS = frozenset({"checking:check", "reports:check"})
# A person still looks after their own account. A token does not.
_OWN_ACCOUNT = frozenset(
    {
        "accounts:sign_in",
        "accounts:second_step",
        "accounts:sign_out",
        "accounts:language",
        "accounts:forgotten_password",
        "accounts:set_password",
        "accounts:enrol",
        "accounts:change_profile",
        "accounts:change_password",
        "accounts:remove_second_factor",
        "accounts:renew_recovery_codes",
        "accounts:new_token",
        "accounts:revoke_token",
        "admin:logout",
        "home:read_notices",
    }
)


def forbids(user: object, token: ApiToken | None, method: str, route: ResolverMatch) -> bool:
    """The form that leads to a change is forbidden with it, so that nobody fills one in vain."""
    if not isinstance(user, User) or not (user.read_only or (token and token.read_only)):
        return False
    name = route.view_name.removeprefix("api:")
    if name in _QUESTIONS or (token is None and name in _OWN_ACCOUNT):
        return False
    return method not in SAFE_METHODS or (isinstance(route.func, Allowed) and route.func.leads_to_a_change)


def forbids_request(request: HttpRequest, user: object, token: ApiToken | None = None) -> bool:
    route = request.resolver_match
    return route is not None and forbids(user, token, request.method or "", route)
