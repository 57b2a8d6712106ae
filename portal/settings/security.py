from urllib.parse import urlsplit

from portal.settings.environment import env, kept_secret

DEBUG = False
SECRET_KEY = env.str("SECRET_KEY", default="") or kept_secret("secret_key")

# The address that people use. With https it turns on everything that production needs.
OREM_URL = env.str("OREM_URL", default="http://127.0.0.1:8000").rstrip("/")
_address = urlsplit(OREM_URL)
ALLOWED_HOSTS = [_address.hostname, "127.0.0.1", "localhost", "[::1]", *env.list("ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [OREM_URL]
OREM_PROXY = env.str("OREM_PROXY", default="127.0.0.1")  # whose X-Forwarded-* headers `serve` believes
if _address.scheme == "https":
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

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
AUTHENTICATION_BACKENDS = ["portal.accounts.backends.RoleBackend"]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "home:home"
REST_KNOX = {"TOKEN_TTL": None}
