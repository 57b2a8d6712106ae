import os
from datetime import timedelta
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import env, kept_secret

DEBUG = False
# Not through `env`, which takes a value that starts with `$` for the name of another variable.
SECRET_KEY = os.environ.get("SECRET_KEY") or kept_secret("secret_key")
SECRET_KEY_FALLBACKS = [os.environ["OLD_SECRET_KEY"]] if os.environ.get("OLD_SECRET_KEY") else []


def _as_sent(host: str) -> str:
    """A browser sends `портал.рф` as `xn--80awhdgm.xn--p1ai`."""
    return ".".join(label.encode("idna").decode() for label in host.strip().split("."))


# The address that people use. With https it turns on everything that production needs.
_address = urlsplit(env.str("OREM_URL", default="") or "http://127.0.0.1:8000")
if _address.scheme not in ("http", "https") or not _address.hostname:
    raise ImproperlyConfigured("OREM_URL is an address such as https://portal.example")
_host, _colon, _port = _address.netloc.partition(":")
_address = _address._replace(netloc=_as_sent(_host) + _colon + _port)
OREM_URL = _address.geturl().rstrip("/")
_other_hosts = [_as_sent(host) for host in env.list("ALLOWED_HOSTS", default=[])]
ALLOWED_HOSTS = [_address.hostname, "127.0.0.1", "localhost", "[::1]", *_other_hosts]
CSRF_TRUSTED_ORIGINS = [OREM_URL]
OREM_PROXY = env.str("OREM_PROXY", default="127.0.0.1")  # whose X-Forwarded-* headers `serve` believes
if _address.scheme == "https":
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/?$"]  # a local probe would take the redirect for success
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

OREM_ROBOTS = env.bool("OREM_ROBOTS", default=True)  # the addresses of today's cabinet, for download robots

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "portal.accounts.backends.RoleBackend"]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "home:home"
REST_KNOX = {"TOKEN_TTL": None}
KNOX_TOKEN_MODEL = "knox.AuthToken"
SESSION_COOKIE_AGE = 12 * 3600

PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

# A lock holds one name at one address, so nobody can shut out a user elsewhere, or a whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_HANDLER = "portal.accounts.throttling.Handler"
AXES_USERNAME_CALLABLE = "portal.accounts.throttling.name_to_keep"
AXES_CLIENT_IP_CALLABLE = "portal.accounts.throttling.client_network"
AXES_LOCKOUT_CALLABLE = "portal.accounts.throttling.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "new_password", "new_password_again"]
AXES_DISABLE_ACCESS_LOG = True  # the audit log has it
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

OTP_TOTP_ISSUER = f"OREM {_address.hostname}"
OREM_TOTP_ROLES = [role.strip() for role in env.list("OREM_TOTP_ROLES", default=[])]
if not set(OREM_TOTP_ROLES) <= {"operator", "cfr", "council", "participant"}:
    raise ImproperlyConfigured("OREM_TOTP_ROLES is a list of roles, such as operator,cfr,council")
CSRF_FAILURE_VIEW = "portal.kit.lapsed.refuse_stale_token"  # keeps what was typed
