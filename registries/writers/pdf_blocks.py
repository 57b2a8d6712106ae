"""The blocks of `registries.layout`, drawn by ReportLab. Floats here are only points on a page."""

from collections.abc import Sequence
from decimal import Decimal
from math import ceil
from typing import IO, Any
from xml.sax.saxutils import escape

from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, KeepInFrame, PageBreak, Paragraph

from registries.layout import Block, Grid, OnePage, Shortfall, Text
from registries.spelling import spell_number
from registries.writers.pdf_grid import grid_of
from registries.writers.pdf_pages import CAPTION, NOTE, PLAIN, TITLE, write_pages

_STYLES = {
    "title": TITLE,
    "heading": ParagraphStyle("heading", TITLE, fontSize=9.5, leading=13, spaceBefore=8, spaceAfter=3),
    "plain": CAPTION,
    "note": NOTE,
    "right": ParagraphStyle("right", CAPTION, alignment=TA_RIGHT),
    "figure": ParagraphStyle("figure", TITLE, fontSize=13, leading=17, spaceBefore=8),
}
_ACTUAL, _ASSUMED = "#1f3f66", "#f0c98a"  # dark on light, so that a photocopy tells them apart
_CHART_HEIGHT, _LEFT, _BOTTOM, _LEGEND = 165, 42, 14, 20
_MOST_LABELS = 10
_WIDEST_BAR = 44


class _Chart(Flowable):
    spaceAfter = 6

    def __init__(self, chart: Shortfall, width: float) -> None:
        super().__init__()
        self.chart, self.width, self.height = chart, width, _CHART_HEIGHT
        highest = max((each for pair in chart.pairs if pair for each in pair), default=0) or Decimal(1)
        rough = Decimal(highest) / 5
        step = next(size for factor in (1, 2, 5, 10) if (size := Decimal(factor).scaleb(rough.adjusted())) >= rough)
        self.ticks = [step * number for number in range(ceil(highest / step) + 1)]

    def _height_of(self, value: Decimal) -> float:
        return float(value / self.ticks[-1]) * (self.height - _BOTTOM - _LEGEND)

    def _box(self, colour: str, *place: float) -> None:
        self.canv.setFillColor(colour)
        self.canv.rect(*place, stroke=0, fill=1)
        self.canv.setFillColor("#000000")

    def draw(self) -> None:
        canvas, chart = self.canv, self.chart
        canvas.setFont(PLAIN, 7)
        for tick in self.ticks:
            level = _BOTTOM + self._height_of(tick)
            self._box("#c9d0d8", _LEFT, level - 0.2, self.width - _LEFT, 0.4)
            canvas.drawRightString(_LEFT - 4, level - 2.5, spell_number(tick, 0))
        slot = (self.width - _LEFT) / len(chart.labels)
        bar = min(_WIDEST_BAR, slot * 0.85)
        for place, (label, pair) in enumerate(zip(chart.labels, chart.pairs, strict=True)):
            middle = _LEFT + slot * (place + 0.5)
            if pair:
                self._box(_ASSUMED, middle - bar / 2, _BOTTOM, bar, self._height_of(pair[1]))
                self._box(_ACTUAL, middle - bar * 0.3, _BOTTOM, bar * 0.6, self._height_of(pair[0]))
            if place % ceil(len(chart.labels) / _MOST_LABELS) == 0:
                canvas.drawCentredString(middle, 3, label)
        left = _LEFT
        for colour, title in zip((_ACTUAL, _ASSUMED), chart.legend, strict=True):
            self._box(colour, left, self.height - 9, 7, 7)
            canvas.drawString(left + 10, self.height - 8, title)
            left += canvas.stringWidth(title) + 26


def _drawn(block: Block, width: float) -> Any:
    match block:
        case Text(text, style):
            return Paragraph(escape(text).replace("\n", "<br/>"), _STYLES[style])
        case Grid(sheet, has_header):
            return grid_of(sheet, width, has_header)
        case Shortfall():
            return _Chart(block, width)
        case OnePage(blocks):
            return KeepInFrame(0, 0, [_drawn(each, width) for each in blocks], mode="shrink")
    return PageBreak()


def draw(file: IO[bytes], title: str, blocks: Sequence[Block], is_landscape: bool) -> None:
    write_pages(file, title, lambda width: [_drawn(block, width) for block in blocks], is_landscape=is_landscape)
