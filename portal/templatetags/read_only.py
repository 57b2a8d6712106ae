from urllib.parse import urlsplit

from django import template
from django.urls import Resolver404, resolve

from portal.identity.models import User
from portal.kit import read_only

register = template.Library()


@register.filter
def open_to(url: str, user: object) -> bool:
    """Whether a link is worth showing: a read-only user is not offered a change."""
    if not (isinstance(user, User) and user.read_only):
        return True
    try:
        return not read_only.forbids(user, None, "GET", resolve(urlsplit(str(url)).path))
    except Resolver404:
        return True
