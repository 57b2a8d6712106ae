"""The real settings, in a home of the test process's own. `DATABASE_URL` chooses the database, as it does in use."""

import atexit
import os
import shutil
import tempfile

os.environ["OREM_HOME"] = tempfile.mkdtemp(prefix="orem-tests-")
atexit.register(shutil.rmtree, os.environ["OREM_HOME"], ignore_errors=True)
for name in ("CELERY_BROKER_URL", "OREM_URL", "EMAIL_URL", "OREM_SIGNING_KEY", "OREM_SIGNING_COMMAND", "OREM_STORAGE"):
    os.environ.pop(name, None)

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES, OREM_HOME, STORAGES  # noqa: E402

_database = DATABASES["default"]
if _database["ENGINE"].endswith("sqlite3"):
    # A file, so that threads and processes share it.
    _database["TEST"] = {"NAME": str(OREM_HOME / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF; PRAGMA temp_store=MEMORY"
else:
    _database["TEST"] = {"NAME": f"test_orem_{os.getpid()}"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STORAGES = STORAGES | {"default": {"BACKEND": "django.core.files.storage.FileSystemStorage"}}  # no wait for the disk
WHITENOISE_AUTOREFRESH = True  # or each new test client would list every static file
OREM_WORKERS = 1
OREM_JOB_RETRY_S = 0
