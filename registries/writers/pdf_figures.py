"""Pages of figures, drawn by ReportLab. It lays out a long table several times as fast as WeasyPrint does."""

from collections.abc import Sequence
from functools import cache
from threading import Lock
from typing import IO, Any
from xml.sax.saxutils import escape

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate, Paragraph, Table

from registries.writers.pdf import FONTS, FOOTER

# The first row is the heading. A row starts with a name and its basis, and the rest is figures.
Rows = Sequence[Sequence[str]]

_PLAIN = "Orem"
_BOLD = "Orem-Bold"
_PAGE = landscape(A4)
_MARGIN = 14 * mm
_WIDTH = _PAGE[0] - 2 * _MARGIN
_HEIGHT = _PAGE[1] - 2 * _MARGIN
_TABLE_PT = 6.5
_PADDING = 1 * mm
_BASIS_WIDTH = 35 * mm
_NARROWEST_NAME = 30 * mm
_NARROWEST_FIGURE = 28 * mm
_FOOTER_HEIGHT = 8 * mm

_TITLE = ParagraphStyle("title", fontName=_BOLD, fontSize=11, leading=15, spaceAfter=2 * mm)
_CAPTION = ParagraphStyle("caption", fontName=_PLAIN, fontSize=9, leading=12, spaceAfter=1 * mm)
_NOTE = ParagraphStyle("note", fontName=_PLAIN, fontSize=7, leading=9.5, spaceAfter=1 * mm, textColor="#444444")
_WHOLE_TABLE = (0, 0), (-1, -1)
_HEADING = (0, 0), (-1, 0)
_FIGURES = (2, 0), (-1, -1)
_TABLE_STYLE = (
    ("FONT", *_WHOLE_TABLE, _PLAIN, _TABLE_PT, 8),
    ("VALIGN", *_WHOLE_TABLE, "TOP"),
    ("LEFTPADDING", *_WHOLE_TABLE, _PADDING),
    ("RIGHTPADDING", *_WHOLE_TABLE, _PADDING),
    ("TOPPADDING", *_WHOLE_TABLE, 1),
    ("BOTTOMPADDING", *_WHOLE_TABLE, 1.5),
    ("LINEBELOW", *_WHOLE_TABLE, 0.3, "#c9d0d8"),
    ("FONTNAME", *_HEADING, _BOLD),
    ("BACKGROUND", *_HEADING, "#dde5ee"),
    ("ALIGN", *_FIGURES, "RIGHT"),
)

_one_at_a_time = Lock()  # the fonts are shared, and are not safe across threads


@cache
def _load_fonts() -> None:
    registerFont(TTFont(_PLAIN, FONTS / "DejaVuSans.ttf"))
    registerFont(TTFont(_BOLD, FONTS / "DejaVuSans-Bold.ttf"))


def _wrapped(text: str, width: float) -> str:
    return "\n".join(simpleSplit(text, _PLAIN, _TABLE_PT, width - 2 * _PADDING))


def _figure_width(column: Sequence[str]) -> float:
    """A figure is never broken, so its column grows to hold it."""
    return max(_NARROWEST_FIGURE, stringWidth(max(column, key=len), _PLAIN, _TABLE_PT) + 3 * _PADDING)


def _table(rows: Rows) -> Table:
    _, _, *figure_columns = zip(*rows, strict=True)
    figure_widths = [_figure_width(column) for column in figure_columns]
    name_width = max(_NARROWEST_NAME, _WIDTH - _BASIS_WIDTH - sum(figure_widths))
    cells = [[_wrapped(name, name_width), _wrapped(basis, _BASIS_WIDTH), *figures] for name, basis, *figures in rows]
    widths = [name_width, _BASIS_WIDTH, *figure_widths]
    return Table(cells, widths, style=_TABLE_STYLE, repeatRows=1, spaceBefore=3 * mm, spaceAfter=3 * mm)


class _Pages(Canvas):
    """Each page refers to its footer, which is drawn once the pages are counted."""

    def showPage(self) -> None:
        self.doForm(f"footer{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"footer{page}")
            self.setFont(_PLAIN, 7)
            self.drawString(_MARGIN, _FOOTER_HEIGHT, FOOTER)
            self.drawRightString(_MARGIN + _WIDTH, _FOOTER_HEIGHT, f"{page} / {pages}")
            self.endForm()
        self.setDateFormatter(lambda *moment: "")  # undated, so that the same figures give the same bytes
        super().save()


def write_figures_pdf(
    file: IO[bytes], *, title: str, captions: Sequence[str], tables: Sequence[Rows], notes: Sequence[str]
) -> None:
    frame = Frame(_MARGIN, _MARGIN, _WIDTH, _HEIGHT, leftPadding=0, rightPadding=0, topPadding=0, bottomPadding=0)
    document = BaseDocTemplate(
        file,
        pagesize=_PAGE,
        pageTemplates=[PageTemplate(frames=[frame])],
        title=title,
        author="Портал расчётов ОРЭМ",
        subject="",
        creator="",
        lang="ru",
        initialFontName=_PLAIN,
        invariant=True,
    )
    with _one_at_a_time:
        _load_fonts()
        content: list[Any] = [Paragraph(escape(title), _TITLE)]
        content += [Paragraph(escape(caption), _CAPTION) for caption in captions]
        content += [_table(rows) for rows in tables]
        content += [Paragraph(escape(note), _NOTE) for note in notes]
        document.build(content, canvasmaker=_Pages)
