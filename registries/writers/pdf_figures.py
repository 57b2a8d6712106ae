"""Pages of figures, drawn by ReportLab. It lays out a long table several times as fast as WeasyPrint does."""

from collections.abc import Sequence
from typing import IO, Any
from xml.sax.saxutils import escape

from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Paragraph, Table

from registries.writers.pdf_pages import BOLD, CAPTION, NOTE, PLAIN, TITLE, write_pages

# The first row is the heading. A row starts with a name and its basis, and the rest is figures.
Rows = Sequence[Sequence[str]]

_TABLE_PT = 6.5
_PADDING = 1 * mm
_BASIS_WIDTH = 35 * mm
_NARROWEST_NAME = 30 * mm
_NARROWEST_FIGURE = 28 * mm

_WHOLE_TABLE = (0, 0), (-1, -1)
_HEADING = (0, 0), (-1, 0)
_FIGURES = (2, 0), (-1, -1)
_TABLE_STYLE = (
    ("FONT", *_WHOLE_TABLE, PLAIN, _TABLE_PT, 8),
    ("VALIGN", *_WHOLE_TABLE, "TOP"),
    ("LEFTPADDING", *_WHOLE_TABLE, _PADDING),
    ("RIGHTPADDING", *_WHOLE_TABLE, _PADDING),
    ("TOPPADDING", *_WHOLE_TABLE, 1),
    ("BOTTOMPADDING", *_WHOLE_TABLE, 1.5),
    ("LINEBELOW", *_WHOLE_TABLE, 0.3, "#c9d0d8"),
    ("FONTNAME", *_HEADING, BOLD),
    ("BACKGROUND", *_HEADING, "#dde5ee"),
    ("ALIGN", *_FIGURES, "RIGHT"),
)


def _wrapped(text: str, width: float) -> str:
    return "\n".join(simpleSplit(text, PLAIN, _TABLE_PT, width - 2 * _PADDING))


def _figure_width(column: Sequence[str]) -> float:
    """A figure is never broken, so its column grows to hold it."""
    return max(_NARROWEST_FIGURE, stringWidth(max(column, key=len), PLAIN, _TABLE_PT) + 3 * _PADDING)


def _table(rows: Rows, width: float) -> Table:
    _, _, *figure_columns = zip(*rows, strict=True)
    figure_widths = [_figure_width(column) for column in figure_columns]
    name_width = max(_NARROWEST_NAME, width - _BASIS_WIDTH - sum(figure_widths))
    cells = [[_wrapped(name, name_width), _wrapped(basis, _BASIS_WIDTH), *figures] for name, basis, *figures in rows]
    widths = [name_width, _BASIS_WIDTH, *figure_widths]
    return Table(cells, widths, style=_TABLE_STYLE, repeatRows=1, spaceBefore=3 * mm, spaceAfter=3 * mm)


def write_figures_pdf(
    file: IO[bytes], *, title: str, captions: Sequence[str], tables: Sequence[Rows], notes: Sequence[str]
) -> None:
    def content(width: float) -> list[Any]:
        return [
            Paragraph(escape(title), TITLE),
            *(Paragraph(escape(caption), CAPTION) for caption in captions),
            *(_table(rows, width) for rows in tables),
            *(Paragraph(escape(note), NOTE) for note in notes),
        ]

    write_pages(file, title, content, is_landscape=True)
