"""No key that the engine makes up reaches a paper or a bank file."""

import io
import re
import zipfile

from pypdf import PdfReader

from registries.clearing.consolidated import payment_orders, registry_csv
from registries.files import open_kept
from registries.models import Document
from registries.papers.packing import Packer, obstacles_to_packing
from registries.papers.year_statement import issue_statement, sign_statement
from settlement.clearing.models import Session
from settlement.clearing.titles import KIND_TITLES
from settlement.market.models import Participant
from settlement.matrices.models import Territory
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

_TERRITORIES = "|".join(Territory.values)
_CODES = "|".join(sorted({*MARKET_TITLES, *CLAIM_TITLES, *KIND_TITLES, *Territory.values}, key=len, reverse=True))
# A matrix's key, a supply's and a pool's. XML and CSV are for programs, so they may hold a code in a field of its own.
KEYS = re.compile(rf"\b(?:(?:{_TERRITORIES})/[a-z_]+|[A-Z0-9]{{8}} (?:{_CODES})\b|zone [12]\b)")
KEYS_AND_CODES = re.compile(rf"{KEYS.pattern}|(?<![\w./-])(?:{_CODES})(?![\w.-]\w|\w)")


def text_of(name, content):
    if name.endswith(".xlsx"):
        book = zipfile.ZipFile(io.BytesIO(content))
        parts = (part for part in book.namelist() if part.startswith(("xl/worksheets/sheet", "xl/sharedStrings")))
        return " ".join(re.sub("<[^>]*>", "\n", book.read(part).decode()) for part in parts)
    if name.endswith(".pdf"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return content.decode("utf-8" if name.endswith(".csv") or b"UTF-8" in content[:60] else "cp1251")


def papers(demo):
    """Each file's name and content: those that were issued, those written on request, and the bank's."""
    for code in Participant.objects.values_list("code", flat=True):
        for period in demo.closed_periods:
            if not any(obstacles_to_packing(code, period)):
                yield from (file[:2] for file in Packer(code, period).files(lambda *progress: None))
    for code in ("ZARYAGEN", "LUCHSBYT"):
        year = demo.closed_periods[-1].year
        issue_statement(code, year, code, *sign_statement(code, year, code))
    for name, sha256 in Document.objects.values_list("file_name", "sha256"):
        with open_kept(sha256) as file:
            yield name, file.read()
    for session in Session.objects.filter(state__in=Session.BINDING):
        yield f"session {session.pk}.txt", b"".join(payment_orders(session))
        yield f"session {session.pk}.csv", "".join(registry_csv(session)).encode()


def test_no_paper_or_bank_file_has_an_internal_key(demo):
    assert all(map(KEYS.search, ("Договор main/day_ahead за", "GSEVER01 kommod", "zone 1 with grid")))
    assert all(map(KEYS_AND_CODES.search, ("Платеж: true_up.", "рынок balancing")))
    found, with_numbers = {}, set()
    for name, content in papers(demo):
        if not name.endswith(".p7s"):
            text = text_of(name, content)
            if key := (KEYS if name.endswith((".xml", ".csv")) else KEYS_AND_CODES).search(text):
                found[name] = key[0]
            if re.search("(РСВ|БР)-(КП|КОМ)-00", text):
                with_numbers.add(name.rpartition(".")[2])
    assert found == {}
    assert with_numbers == {"xlsx", "pdf", "xml", "txt", "csv"}  # so each format was really read
