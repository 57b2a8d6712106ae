"""Moved to `portal.identity.links`."""

from portal.identity.links import LINK_DAYS, password_link

__all__ = ["LINK_DAYS", "password_link"]
