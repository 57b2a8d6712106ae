"""What tests of several areas do alike."""

import csv
import io
import subprocess
import sys

import openpyxl
from django.core.management import call_command
from pypdf import PdfReader

from benchmarks.installation import ROOT, free_port, own_environment  # noqa: F401
from tests.remembering import remembered

EXAMPLES = ROOT / "tests/examples"


def orem(*arguments):
    """Run a command in this process, and return what it printed."""
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


@remembered
def load_example(name):
    orem("load", EXAMPLES / name / "input")


def command_line(*arguments):
    return [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]


def run_orem(environment, *arguments, check=True):
    done = subprocess.run(
        command_line(*arguments), env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def make_user(name, role="participant", companies=(), administrator=False):
    from portal.accounts.models import Membership, User

    user = User.objects.create_user(name, f"{name}@demo.example", "a long password", role=role)
    for code in companies:
        Membership.objects.create(user=user, company_id=code, is_administrator=administrator)
    return user


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def document_bytes(file_name):
    from registries.files import open_kept
    from registries.models import Document

    with open_kept(Document.objects.get(file_name=file_name).sha256) as file:
        return file.read()


def body_of(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def sheet_rows(workbook_bytes):
    return list(openpyxl.load_workbook(io.BytesIO(workbook_bytes)).worksheets[0].iter_rows(values_only=True))


def pdf_lines(content):
    """A PDF's lines as they stand on the page, with single spaces."""
    pages = (page.extract_text(extraction_mode="layout") for page in PdfReader(io.BytesIO(content)).pages)
    return [" ".join(line.split()) for page in pages for line in page.splitlines() if line.strip()]


def pdf_text(content):
    return " ".join(pdf_lines(content))
