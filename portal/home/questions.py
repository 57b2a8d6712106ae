"""Each role's Home answers a question of its own. These give what its template needs."""

from datetime import date, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.cash import plan
from portal.council import discipline
from portal.home.publication import obstacles
from portal.identity.models import Role
from portal.kit.access import Viewer
from portal.kit.columns import MONEY, Column
from portal.kit.listing import table_of
from portal.runs import deadlines
from registries.deadlines import Standing
from settlement.clearing.models import Session
from settlement.owed.cash_plan import CashPlan, funding_plans, together
from settlement.owed.discipline import Discipline
from settlement.owed.selectors import total
from settlement.rules.period import Period

ROWS_SHOWN = 6
DEADLINES_DAYS_AHEAD = 31

OBSTACLE_STATES = {
    "missing": _("inputs are missing"),
    "ready": _("ready to calculate"),
    "running": _("calculating"),
    "failed": _("failed"),
    "draft": _("draft"),
    "approved": _("approved"),
    "outdated": _("outdated"),
}
OBSTACLE_COLUMNS = (
    Column("stage_title", _("Stage"), link=lambda obstacle: obstacle.url),
    Column("period", _("Period")),
    Column("state", _("State"), labels=OBSTACLE_STATES, badge=True),
    Column("detail", _("What is needed"), wraps=True),
)
SHORTFALL_COLUMNS = (
    Column(
        "participant",
        _("Participant"),
        link=lambda row: reverse("clearing:statement", query={"participant": row["participant"]}),
    ),
    Column("top_up_rub", _("Short by"), MONEY),
    Column("needed_rub", _("To collect"), MONEY, minor=True),
    Column("balance_rub", _("Last known balance"), MONEY),
)


def _what_to_pay(viewer: Viewer, today: date, plans: list[CashPlan]) -> dict[str, Any]:
    first_day = min((each.first_day for each in plans), default=today)
    coming = [day for day in together(plans) if day.date >= first_day and plan.state_of(day) != "paid"][:ROWS_SHOWN]
    columns = [column for column in plan.columns_for(coming) if not column.minor]
    return {"plans": [(viewer.companies[each.company], each) for each in plans], "coming": table_of(columns, coming)}


def _what_holds_publication(viewer: Viewer, today: date) -> dict[str, Any]:
    found = obstacles(today, viewer.user)
    return {
        "obstacles": table_of(OBSTACLE_COLUMNS, found),
        "first_obstacle": next(iter(found), None),
        "deadlines": _near_deadlines(today),
    }


def _what_will_be_collected(today: date) -> dict[str, Any]:
    plans = [(each, each.next_payment) for each in funding_plans(today) if each.next_payment]
    day = min((payment.date for _plan, payment in plans), default=None)
    payers: list[dict[str, Any]] = [
        {
            "participant": each.company,
            "needed_rub": payment.needed_rub,
            "top_up_rub": payment.top_up_rub,
            "balance_rub": each.balance.amount_rub if each.balance else None,
        }
        for each, payment in plans
        if payment.date == day
    ]
    short = sorted((payer for payer in payers if payer["top_up_rub"]), key=lambda payer: -payer["top_up_rub"])
    unfinished = Session.objects.filter(state__in=(Session.State.PREVIEW, Session.State.RECORDED))
    return {
        "day": day,
        "to_collect_rub": total(payer["needed_rub"] for payer in payers),
        "payer_count": len(payers),
        "short_count": len(short),
        "shortfalls": table_of(SHORTFALL_COLUMNS, short[:ROWS_SHOWN]),
        "session": unfinished.order_by("id").last(),
        "deadlines": _near_deadlines(today),
    }


def _is_the_market_paying(today: date) -> dict[str, Any]:
    found = Discipline(today, monitored=True)
    return {
        "discipline": found,
        "trend": discipline.trend_chart(found),
        "debtors": table_of(discipline.debtor_columns(), found.debtors[:ROWS_SHOWN]),
        "deadlines": _near_deadlines(today),
    }


def answer_for(viewer: Viewer, today: date, plans: list[CashPlan]) -> dict[str, Any]:
    """`plans` are those of a participant's companies."""
    match viewer.role:
        case Role.PARTICIPANT:
            return _what_to_pay(viewer, today, plans)
        case Role.OPERATOR:
            return _what_holds_publication(viewer, today)
        case Role.CFR:
            return _what_will_be_collected(today)
        case _:
            return _is_the_market_paying(today)


def _near_deadlines(today: date) -> dict[str, Any]:
    month = Period.of(today)
    horizon = today + timedelta(days=DEADLINES_DAYS_AHEAD)
    rows = [
        row
        for row in deadlines.standings((month - 1).through(month + 1))
        if row["standing"] in (Standing.OPEN, Standing.MISSED) and row["deadline"].due <= horizon
    ]
    columns = {column.name: column for column in deadlines.COLUMNS}
    shown = [columns[name] for name in ("title", "period", "due", "standing")]
    return table_of(shown, sorted(rows, key=lambda row: row["deadline"].due)[:ROWS_SHOWN])
