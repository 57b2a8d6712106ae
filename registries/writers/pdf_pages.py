"""The fonts, margins and footer of every PDF that ReportLab draws."""

from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import IO, Any

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate

from registries.writers.pdf import FONTS, FOOTER

PLAIN = "Orem"
BOLD = "Orem-Bold"
_MARGIN = 14 * mm
_FOOTER_HEIGHT = 8 * mm

TITLE = ParagraphStyle("title", fontName=BOLD, fontSize=11, leading=15, spaceAfter=2 * mm)
CAPTION = ParagraphStyle("caption", fontName=PLAIN, fontSize=9, leading=12, spaceAfter=1 * mm)
NOTE = ParagraphStyle("note", fontName=PLAIN, fontSize=7, leading=9.5, spaceAfter=1 * mm, textColor="#444444")

_one_at_a_time = Lock()  # the fonts are shared, and are not safe across threads


@cache
def _load_fonts() -> None:
    registerFont(TTFont(PLAIN, FONTS / "DejaVuSans.ttf"))
    registerFont(TTFont(BOLD, FONTS / "DejaVuSans-Bold.ttf"))


class _Pages(Canvas):
    """Each page refers to its footer, which is drawn once the pages are counted."""

    def showPage(self) -> None:
        self.doForm(f"footer{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"footer{page}")
            self.setFont(PLAIN, 7)
            self.drawString(_MARGIN, _FOOTER_HEIGHT, FOOTER)
            self.drawRightString(self._pagesize[0] - _MARGIN, _FOOTER_HEIGHT, f"{page} / {pages}")
            self.endForm()
        self.setDateFormatter(lambda *moment: "")  # undated, so that the same figures give the same bytes
        super().save()


def write_pages(file: IO[bytes], title: str, content: Callable[[float], list[Any]], *, is_landscape: bool) -> None:
    """`content` gets the width between the margins, once the fonts are there to measure with."""
    page = landscape(A4) if is_landscape else A4
    width, height = (side - 2 * _MARGIN for side in page)
    frame = Frame(_MARGIN, _MARGIN, width, height, leftPadding=0, rightPadding=0, topPadding=0, bottomPadding=0)
    document = BaseDocTemplate(
        file,
        pagesize=page,
        pageTemplates=[PageTemplate(frames=[frame])],
        title=title,
        author="Портал расчётов ОРЭМ",
        subject="",
        creator="",
        lang="ru",
        initialFontName=PLAIN,
        invariant=True,
    )
    with _one_at_a_time:
        _load_fonts()
        document.build(content(width), canvasmaker=_Pages)
