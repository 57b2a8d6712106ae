"""Values that once broke quietly, read by the real settings."""

import json
import re
import subprocess
import sys

import pytest
import yaml
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from portal.delivery.composing import _heading
from portal.operations.checks import check_sqlite_version
from registries.delivery.models import Delivery
from settlement.intake.limits import UPLOAD
from tests.support import ROOT, own_environment, run_orem

PRINT = """
import json, portal.settings
print(json.dumps({name: value for name, value in vars(portal.settings).items() if name.isupper()}, default=str))
"""


def read(home, **environment):
    command = [sys.executable, "-c", PRINT]
    done = subprocess.run(command, env=own_environment(home, **environment), cwd=ROOT, capture_output=True, text=True)
    return done.stderr if done.returncode else json.loads(done.stdout)


def test_awkward_values_are_taken_as_written(tmp_path):
    found = read(
        tmp_path,
        OREM_URL="https://Портал.рф:8443/",
        ALLOWED_HOSTS="кабинет.рф, .inner.example",
        SECRET_KEY="$ecret",
        DATABASE_URL="postgres://orem:a/b+c#d?e@f%20g@127.0.0.1:5433/orem?sslmode=require",
    )
    assert found["CSRF_TRUSTED_ORIGINS"] == ["https://xn--80awhdgm.xn--p1ai:8443"]
    assert {"xn--80awhdgm.xn--p1ai", "xn--80acmlhv0b.xn--p1ai", ".inner.example"} < set(found["ALLOWED_HOSTS"])
    assert found["SECRET_KEY"] == "$ecret"
    database = found["DATABASES"]["default"]
    assert [database[key] for key in ("PASSWORD", "HOST", "PORT", "NAME")] == [
        "a/b+c#d?e@f g",
        "127.0.0.1",
        5433,
        "orem",
    ]
    assert database["OPTIONS"] == {"sslmode": "require"}


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [("EMAIL_URL", "smtp://me:password@mail.example", "in the clear"), ("OREM_URL", "portal.example", "such as https")],
)
def test_a_harmful_value_stops_the_start(tmp_path, name, value, complaint):
    assert complaint in read(tmp_path, **{name: value})


def test_a_message_id_has_no_port(settings):
    settings.OREM_URL = "https://portal.example:8443"
    assert _heading(Delivery(), "Subject")["headers"]["Message-ID"].endswith("@portal.example>")


def test_a_request_may_carry_as_many_files_as_a_load_takes(rf):
    files = [SimpleUploadedFile(f"{number}.csv", b"1") for number in range(UPLOAD.files + 1)]
    assert len(rf.post("/", {"files": files}).FILES.getlist("files")) == UPLOAD.files + 1


def test_the_shell_reads_the_sample_settings_as_written(tmp_path):
    sample = (ROOT / "deploy/orem.env").read_text()
    lines = re.findall(r"^#?([A-Z_]+)=(.*)$", sample, re.MULTILINE)
    (tmp_path / "orem.env").write_text("".join(f"{name}={value}\n" for name, value in lines))
    shown = subprocess.check_output(["sh", "-c", "set -a; . ./orem.env; env"], cwd=tmp_path, text=True)
    assert len(lines) > 5
    assert {f"{name}={value[1:-1]}" for name, value in lines} <= set(shown.splitlines())


def test_compose_passes_every_setting_to_every_process_of_the_portal():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    assert {services[name]["env_file"] for name in ("migrate", "web", "worker", "beat")} == {".env"}


def test_the_log_level_holds_for_djangos_own_loggers_and_celery_has_as_many_processes_as_workers(tmp_path):
    levels = "import logging; print(logging.getLogger('django.request').getEffectiveLevel())"
    celery = "from portal.celery import app; print(app.conf.worker_concurrency)"
    environment = own_environment(tmp_path, OREM_LOG_LEVEL="ERROR", OREM_WORKERS=3)
    assert run_orem(environment, "shell", "-v0", "-c", f"{levels}; {celery}").stdout.split() == ["40", "3"]


@pytest.mark.parametrize(
    ("version", "warns"),
    [("3.40.1", 1), ("3.44.5", 1), ("3.44.6", 0), ("3.45.0", 1), ("3.50.7", 0), ("3.51.2", 1), ("3.51.3", 0)],
)
def test_an_sqlite_that_may_lose_commits_is_warned_of(version, warns, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", tuple(map(int, version.split("."))))
    assert len(check_sqlite_version()) == (warns if connection.vendor == "sqlite" else 0)
