"""This app's models are defined in `portal.identity.models`, below the kit that needs them."""

from portal.identity.models import LANGUAGES, ApiToken, AuditEvent, AuthenticatorApp, Membership, Role, User

__all__ = ["LANGUAGES", "ApiToken", "AuditEvent", "AuthenticatorApp", "Membership", "Role", "User"]
