"""How an estimate's figures are laid out on a page."""

from typing import Any, Literal

from django.utils.translation import gettext

from portal.kit.charts import Series, chart
from portal.kit.facts import Facts
from settlement.lost_revenue import items
from settlement.lost_revenue.models import Request
from settlement.rules.lost_revenue.figures import LOST_REVENUE_PARTS, OBLIGATION_PARTS, Figures
from settlement.rules.period import HOURS_A_DAY, Period, day_of

MOST_BARS = 48


def part_title(part: str) -> str:
    return gettext(items.TYPED[part].title)


def answer_facts(request: Request) -> Facts:
    return {part_title(name): request.answers.get(name, "") for name in items.TYPED}


def _output_chart(figures: Figures, period: Period) -> dict[str, Any] | None:
    outputs = figures.outputs_mwh
    if not outputs:
        return None
    drawn_as: Literal["bars", "line"] = "bars" if len(outputs) <= MOST_BARS else "line"
    planned, assumed = zip(*outputs.values(), strict=True)
    return chart(
        gettext("Output in the chosen hours, MWh"),
        [f"{day_of(period, hour):%d.%m} {hour % HOURS_A_DAY:02}:00" for hour in outputs],
        [Series(gettext("Actual plan"), planned, drawn_as), Series(gettext("Assumed output"), assumed, drawn_as)],
    )


def shown_figures(figures: Figures, period: Period) -> dict[str, Any]:
    """The `shown` of `lost_revenue/figures.html`."""
    totals = figures.totals
    groups = ((gettext("Lost revenue"), LOST_REVENUE_PARTS), (gettext("Extra obligations"), OBLIGATION_PARTS))
    return {
        "groups": [
            (title, total, [(part_title(part), totals[part]) for part in parts if part in totals])
            for title, parts in groups
            if (total := figures.total_of(parts)) is not None
        ],
        "free_contracts": figures.free_contracts,
        "chart": _output_chart(figures, period),
    }
