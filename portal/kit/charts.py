"""Charts as SVG drawn on the server: `{% include "kit/chart.html" with chart=… %}`. Floats here are only pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise
from math import ceil, floor
from typing import Any, Literal

from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from portal.kit import formats

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 720, 230, 78, 10, 24
MOST_LABELS = 8


@dataclass(frozen=True)
class Series:
    title: StrOrPromise
    values: Sequence[Decimal | None]
    drawn_as: Literal["bars", "line"] = "bars"


def _ticks(lowest: Decimal, highest: Decimal) -> list[Decimal]:
    rough = (highest - lowest or Decimal(1)) / 4
    step = next(size for factor in (1, 2, 5, 10) if (size := Decimal(factor).scaleb(rough.adjusted())) >= rough)
    first = floor(lowest / step)
    return [step * number for number in range(first, max(first + 1, ceil(highest / step)) + 1)]


def _short(value: Decimal) -> str:
    for power, suffix in ((9, gettext("bn")), (6, gettext("m")), (3, gettext("k"))):
        if abs(value) >= 10**power:
            return f"{formats.number(value.scaleb(-power), 0)} {suffix}"
    return formats.number(value, 0)


def chart(
    title: StrOrPromise, labels: Sequence[str], series: Sequence[Series], *, stacked: bool = False
) -> dict[str, Any]:
    """Bars side by side, or `stacked` up and down from zero, with any lines drawn over them."""
    bar_series = [each for each in series if each.drawn_as == "bars"]
    spans: list[tuple[int, Series, Decimal, Decimal]] = []  # a label's place, the series, a bar's two ends
    for place in range(len(labels)):
        reached = {True: Decimal(0), False: Decimal(0)}
        for each in bar_series:
            if value := each.values[place]:
                start = reached[value > 0] if stacked else Decimal(0)
                reached[value > 0] = start + value
                spans.append((place, each, start, start + value))
    extremes = [Decimal(0), *(end for *_, end in spans), *(v for s in series for v in s.values if v is not None)]
    ticks, slot = _ticks(min(extremes), max(extremes)), (WIDTH - LEFT) / max(1, len(labels))
    bar_width = min(44, slot * 0.8 / (1 if stacked else max(1, len(bar_series))))

    def y(value: Decimal) -> float:
        return TOP + float((ticks[-1] - value) / (ticks[-1] - ticks[0])) * (HEIGHT - TOP - BOTTOM)

    def x(place: int) -> float:
        return LEFT + slot * (place + 0.5)

    def bar(place: int, each: Series, start: Decimal, end: Decimal) -> dict[str, Any]:
        offset = -0.5 if stacked else bar_series.index(each) - len(bar_series) / 2
        sizes = x(place) + offset * bar_width, y(max(start, end)), bar_width, abs(y(start) - y(end))
        return {
            **{name: f"{size:.1f}" for name, size in zip(("x", "y", "width", "height"), sizes, strict=True)},
            "colour": series.index(each),
            "hint": f"{labels[place]} · {each.title}: {formats.number(end - start)}",
        }

    def line(each: Series) -> dict[str, Any]:
        points = (f"{x(place):.1f},{y(value):.1f}" for place, value in enumerate(each.values) if value is not None)
        return {"colour": series.index(each), "points": " ".join(points)}

    return {
        "title": title,
        "legend": [each.title for each in series],
        "ticks": [{"y": f"{y(tick):.1f}", "text": _short(tick)} for tick in ticks],
        "labels": [
            {"x": f"{x(at):.1f}", "text": labels[at]}
            for at in range(0, len(labels), ceil(len(labels) / MOST_LABELS) or 1)
        ],
        "bars": [bar(*span) for span in spans],
        "lines": [line(each) for each in series if each.drawn_as == "line"],
    }


@dataclass(frozen=True)
class Step:
    title: StrOrPromise
    amount: Decimal
    url: str = ""


def waterfall(start: Step, steps: Sequence[Step], end_title: StrOrPromise) -> list[dict[str, Any]]:
    """The rows of `kit/waterfall.html`. The end is the sum of the rest. Bars are in per cent of a row's width.

    A change is often a hundredth of the total, so the scale starts near the lowest level reached, not at zero.
    """
    levels = list(accumulate((step.amount for step in steps), initial=start.amount))
    reach = max(levels) - min(levels) or Decimal(1)
    left_edge = min(levels) - reach / 2

    def bar(one_end: Decimal, other_end: Decimal) -> dict[str, str]:
        scale = 100 / float(max(levels) - left_edge)
        left = float(min(one_end, other_end) - left_edge) * scale
        return {"x": f"{left:.2f}", "width": f"{float(abs(other_end - one_end)) * scale:.2f}"}

    return [
        {"step": start, "style": "level", **bar(left_edge, levels[0])},
        *(
            {"step": step, "style": "rise" if step.amount > 0 else "fall", **bar(*ends)}
            for step, ends in zip(steps, pairwise(levels), strict=True)
        ),
        {"step": Step(end_title, levels[-1]), "style": "level", **bar(left_edge, levels[-1])},
    ]
