import os
from pathlib import Path

import django_stubs_ext
import environ

django_stubs_ext.monkeypatch()
env = environ.Env()
OREM_HOME = Path(os.environ.get("OREM_HOME", "var")).resolve()
SECRET_KEY = env("SECRET_KEY", default=os.urandom(32).hex())
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "simple_history",
    "portal.accounts",
    "settlement.intake",
    "settlement.market",
]
DATABASES = {"default": env.db("DATABASE_URL", default=f"sqlite:///{OREM_HOME}/orem.sqlite3")}
MEDIA_ROOT = OREM_HOME / "files"
AUTH_USER_MODEL = "accounts.User"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "Europe/Moscow"
