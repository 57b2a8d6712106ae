"""The English texts of the source, and their Russian in the catalogues."""

import io

from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po
from django.utils.translation.template import templatize

from tests.support import ROOT

KEYWORDS = {**DEFAULT_KEYWORDS, "gettext_lazy": None, "phrase": None, "say": None}


def texts_in(path):
    source = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        source = "\n".join(line.strip() for line in templatize(source).splitlines())
    return {found[1] for found in extract("python", io.BytesIO(source.encode()), KEYWORDS) if isinstance(found[1], str)}


def source_files():
    code = (path for top in ("settlement", "registries", "portal") for path in (ROOT / top).rglob("*.py"))
    pages = (path for path in (ROOT / "templates").rglob("*") if path.suffix in (".html", ".txt"))
    return [path for path in (*code, *pages) if "migrations" not in path.parts]


def russian():
    translations = {}
    for path in sorted((ROOT / "portal/locale").rglob("django.po"), reverse=True):
        with path.open("rb") as file:
            translations |= {
                each.id: each.string for each in read_po(file) if each.id and each.string and not each.fuzzy
            }
    return translations
