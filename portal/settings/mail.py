"""Outgoing mail. With no `EMAIL_URL` there is none. See docs/security.md."""

from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import env
from portal.settings.security import OREM_URL

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
_server = urlsplit(env.str("EMAIL_URL", default=""))
if _server.geturl() and not (_server.scheme in _PORTS and _server.hostname):
    raise ImproperlyConfigured("EMAIL_URL is smtp://, smtp+tls:// or smtp+ssl://, then [user:password@]host[:port]")
if _server.scheme == "smtp" and _server.password and _server.hostname not in ("localhost", "127.0.0.1", "::1"):
    raise ImproperlyConfigured("EMAIL_URL would send its password in the clear. Use smtp+tls:// or smtp+ssl://")

EMAIL_HOST = _server.hostname or ""
EMAIL_PORT = _server.port or _PORTS.get(_server.scheme, 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_server.username or ""), unquote(_server.password or "")
EMAIL_USE_TLS, EMAIL_USE_SSL = _server.scheme == "smtp+tls", _server.scheme == "smtp+ssl"
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", default="") or f"orem-portal@{urlsplit(OREM_URL).hostname}"

OREM_ATTACHMENT_BYTES = env.int("OREM_ATTACHMENT_BYTES", default=10_000_000)
OREM_ENCRYPTING_COMMAND = env.str("OREM_ENCRYPTING_COMMAND", default="")
