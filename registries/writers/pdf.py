"""PDFs, from WeasyPrint, which may load the shipped font and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import groupby
from multiprocessing.util import Finalize
from pathlib import Path
from threading import Lock
from typing import IO, Any

from django.template.loader import render_to_string
from django.utils import translation

from registries.sheets import Column, Sheet, Total, spell_cell
from settlement.rules.messages import Refusal, say

FONTS = Path(__file__).parent.parent / "fonts"
FONT_URLS = {f"orem-font:{name}": FONTS / name for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")}
FOOTER = "Выдано порталом расчётов ОРЭМ. Подлинность подтверждает раздел «Проверка файла»."
PANGO_PACKAGES = "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"

_one_at_a_time = Lock()  # the font configuration is shared, and is not safe across threads


def preload() -> None:
    """For a worker, before it forks: importing WeasyPrint takes a second. Without Pango, the first PDF says so."""
    with suppress(OSError):
        import weasyprint  # noqa: F401


@cache
def _engine() -> tuple[Any, Any, Any, Any]:
    try:
        import weasyprint
        from weasyprint.text.fonts import FontConfiguration
        from weasyprint.urls import URLFetcher, URLFetcherResponse
    except OSError as error:
        problem = say("PDFs need the Pango library. Install it: apt-get install %(packages)s", packages=PANGO_PACKAGES)
        raise Refusal(problem) from error

    class FontsOnly(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url not in FONT_URLS:
                raise ValueError(f"a PDF may not load {url}")
            return URLFetcherResponse(url, FONT_URLS[url].read_bytes(), {"Content-Type": "font/ttf"})

    fetcher = FontsOnly()
    fonts = FontConfiguration()
    css = render_to_string("pdf/style.css", {"footer": FOOTER})
    style = weasyprint.CSS(string=css, url_fetcher=fetcher, font_config=fonts)
    # The configuration removes its temporary folder when dropped, which fails if left to the interpreter's last moment.
    Finalize(None, _engine.cache_clear, exitpriority=0)
    return weasyprint.HTML, fetcher, fonts, style


def write_pdf_from(file: IO[bytes], template: str, context: Mapping[str, Any]) -> None:
    """The template extends `pdf/base.html`. Official forms are always Russian."""
    with translation.override("ru"):
        page = render_to_string(template, context)
    with _one_at_a_time:
        html, fetcher, fonts, style = _engine()
        html(string=page, url_fetcher=fetcher).write_pdf(file, stylesheets=[style], font_config=fonts)


def _cells(row: Sequence[Any], columns: Sequence[Column]) -> Iterator[dict[str, Any]]:
    label_span = 1
    if isinstance(row, Total):
        label_span = next((index for index, value in enumerate(row) if index and value is not None), len(row))
    for index, (value, column) in enumerate(zip(row, columns, strict=True)):
        if not 0 < index < label_span:
            span = label_span if index == 0 else 1
            is_figure = not isinstance(value, str) or (value == "—" and isinstance(column.holds, int))
            yield {"text": spell_cell(value, column), "number": is_figure, "span": span}


def table_of(sheet: Sheet) -> dict[str, Any]:
    """The context of `pdf/table.html`."""
    spans = groupby(enumerate(sheet.columns), lambda numbered: numbered[1].group or numbered[0])
    return {
        "sheet": sheet,
        "spans": [[column for _, column in span] for _, span in spans],
        "grouped": any(column.group for column in sheet.columns),
        "has_units": any(column.unit for column in sheet.columns),
        "rows": [{"total": isinstance(row, Total), "cells": list(_cells(row, sheet.columns))} for row in sheet.rows],
    }


def write_pdf(file: IO[bytes], *sheets: Sheet) -> None:
    context = {"title": sheets[0].title, "landscape": sheets[0].landscape, "tables": list(map(table_of, sheets))}
    write_pdf_from(file, "pdf/sheets.html", context)
