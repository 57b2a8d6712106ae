"""The database, the broker, storage, signing, mail and logs."""

import os
import re
import ssl
from urllib.parse import quote

from portal.settings.environment import OREM_HOME, env


def _with_quoted_password(url: str) -> str:
    """A generated password often has a `/`, `?` or `#`, which would end the address early."""
    parts = re.fullmatch(r"(\w+://[^:/]*:)(.*)(@[^@/?]*/[^@]*)", url)
    return parts[1] + quote(parts[2], safe="%") + parts[3] if parts else url


OREM_LOCK_WAIT_S = env.int("OREM_LOCK_WAIT_S", default=120)
_database_url = _with_quoted_password(env.str("DATABASE_URL", default=""))
DATABASES = {"default": env.db_url_config(_database_url or f"sqlite:///{OREM_HOME}/orem.sqlite3")}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": OREM_LOCK_WAIT_S,
        "init_command": "PRAGMA page_size=16384; PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; "
        "PRAGMA cache_size=-32768",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}

MEDIA_ROOT = OREM_HOME / "files"
STORAGES = {
    "default": {
        "BACKEND": env.str("OREM_STORAGE", default="settlement.storage.disk.DurableStorage"),
        "OPTIONS": env.json("OREM_STORAGE_OPTIONS", default={}),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
# Above the 5,000 files that a load takes, so that the loader is the one to say that there are too many.
DATA_UPLOAD_MAX_NUMBER_FILES = 10_000

OREM_WEB_PROCESSES = env.int("OREM_WEB_PROCESSES", default=min(4, os.cpu_count() or 1))
OREM_WORKERS = env.int("OREM_WORKERS", default=min(4, os.cpu_count() or 1))
OREM_JOB_LEASE_S = env.int("OREM_JOB_LEASE_S", default=60)
OREM_JOB_LONGEST_S = env.int("OREM_JOB_LONGEST_S", default=3600)
OREM_JOB_RETRY_S = env.int("OREM_JOB_RETRY_S", default=5)
OREM_SCHEDULE = env.bool("OREM_SCHEDULE", default=True)

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", default="")
# A Redis that stops answering must not hang its callers. A message that is lost this way is sent again by the sweeper.
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 3, "socket_connect_timeout": 3}
if CELERY_BROKER_URL.startswith("rediss:"):  # Celery's own default is to check no certificate
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
CELERY_WORKER_CONCURRENCY = OREM_WORKERS  # Celery's default is a process, and so a connection, for every core
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULE_FILENAME = str(OREM_HOME / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    name: {"task": f"orem.{name}", "schedule": every_s, "options": {"expires": every_s}}
    for name, every_s in (("sweep", OREM_JOB_LEASE_S / 2), ("chores", 60))
}

OREM_SIGNING_KEY = env.str("OREM_SIGNING_KEY", default="")
OREM_SIGNING_CERTIFICATE = env.str("OREM_SIGNING_CERTIFICATE", default="")
OREM_SIGNING_COMMAND = env.str("OREM_SIGNING_COMMAND", default="")
OREM_VERIFYING_COMMAND = env.str("OREM_VERIFYING_COMMAND", default="")
OREM_TIMESTAMP_URL = env.str("OREM_TIMESTAMP_URL", default="")
OREM_TIMESTAMP_DIGEST_COMMAND = env.str("OREM_TIMESTAMP_DIGEST_COMMAND", default="")

_log_level = env.str("OREM_LOG_LEVEL", default="WARNING").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"ids": {"()": "settlement.runs.jobs.context.AddIds"}},
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s request=%(request_id)s job=%(job_id)s %(name)s: %(message)s"}
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "filters": ["ids"], "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": _log_level},
    "loggers": {"django": {"handlers": [], "level": _log_level}, "fontTools": {"level": "ERROR"}},
}
