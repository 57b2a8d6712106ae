"""Values that once broke quietly, read by the real settings."""

import json
import re
import subprocess
import sys

import pytest
import yaml
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.delivery.composing import _heading
from registries.delivery.models import Delivery
from settlement.intake.limits import UPLOAD
from tests.support import ROOT, own_environment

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
