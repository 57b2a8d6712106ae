"""How an estimate's figures are laid out on a page."""

from typing import Any, Literal

from django.utils.translation import gettext

from portal.kit.charts import Series, chart
from portal.kit.columns import MONEY, Column
from portal.kit.facts import Facts
from portal.kit.listing import table_of
from settlement.lost_revenue import items
from settlement.lost_revenue.case_answers import CASE_FIELDS
from settlement.lost_revenue.models import Case, Request
from settlement.rules.lost_revenue.figures import LOST_REVENUE_PARTS, NO_RUB, OBLIGATION_PARTS, Figures
from settlement.rules.lost_revenue.outage import Outage, Subject
from settlement.rules.period import Period

MOST_BARS = 48


def part_title(part: str) -> str:
    return gettext(items.TYPED[part].title)


def answer_facts(request: Request | Case) -> Facts:
    fields = CASE_FIELDS if isinstance(request, Case) else items.TYPED
    return {gettext(item.title): request.answers.get(name, "") for name, item in fields.items()}


def _output_chart(outage: Outage, *, by_day: bool) -> dict[str, Any] | None:
    outputs = outage.outputs_mwh(by_day=by_day)
    if not outputs:
        return None
    drawn_as: Literal["bars", "line"] = "bars" if len(outputs) <= MOST_BARS else "line"
    planned, assumed = zip(*outputs.values(), strict=True)
    return chart(
        gettext("Output in the chosen hours, MWh a day") if by_day else gettext("Output in the chosen hours, MWh"),
        [f"{day:%d.%m}" if hour is None else f"{day:%d.%m} {hour:02}:00" for day, hour in outputs],
        [Series(gettext("Actual plan"), planned, drawn_as), Series(gettext("Assumed output"), assumed, drawn_as)],
    )


def _shown(outage: Outage, *, by_day: bool) -> dict[str, Any]:
    totals = outage.totals
    groups = ((gettext("Lost revenue"), LOST_REVENUE_PARTS), (gettext("Extra obligations"), OBLIGATION_PARTS))
    return {
        "groups": [
            (title, sum((rub for _, rub in amounts), NO_RUB), amounts)
            for title, parts in groups
            if (amounts := [(part_title(part), totals[part]) for part in parts if part in totals])
        ],
        "chart": _output_chart(outage, by_day=by_day),
    }


def shown_figures(figures: Figures, period: Period) -> dict[str, Any]:
    """The `shown` of `lost_revenue/figures.html`."""
    return _shown(Outage({Subject(period, ""): figures}), by_day=False) | {"free_contracts": figures.free_contracts}


def shown_outage(outage: Outage) -> dict[str, Any]:
    """The `shown` of `lost_revenue/outage.html`."""
    totals = outage.totals
    columns = [
        Column("period", gettext("Month")),
        Column("gtp", gettext("ГТП")),
        *(Column(part, part_title(part), MONEY, minor=True) for part in totals),
        Column("total", gettext("Total"), MONEY),
    ]
    rows = [
        {"period": subject.period, "gtp": subject.gtp, "total": each.total_rub} | dict.fromkeys(totals) | each.totals
        for subject, each in outage.figures.items()
    ]
    return _shown(outage, by_day=len(outage.hours) > MOST_BARS) | {
        "total_rub": outage.total_rub,
        "by_request": table_of(
            columns, rows, {str(part): rub for part, rub in totals.items()} | {"total": outage.total_rub}
        ),
    }
