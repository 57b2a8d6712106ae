"""The link by which a user chooses a password: an invitation and a reset are the same thing."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from portal.identity.models import User

LINK_DAYS = settings.PASSWORD_RESET_TIMEOUT // (24 * 3600)


def password_link(user: User) -> str:
    """It dies once the user's password or address changes, or the user signs in."""
    arguments = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    return settings.OREM_URL + reverse("accounts:set_password", args=arguments)
