"""The list of runs, and a run's review. The Council reads the published ones."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from django_stubs_ext import StrOrPromise

from portal.kit import formats, keys
from portal.kit.access import COUNCIL, OPERATOR, Viewer
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import column_title, table_title
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.listing import Listing, table_of
from portal.kit.navigation import result_links
from portal.kit.offering import may_follow
from portal.runs import panels
from portal.runs.accepting import AcceptRun as AcceptRun
from portal.runs.omissions import omissions_of_run, omissions_table
from portal.runs.serializers import ReviewSerializer
from portal.runs.steps import ApproveRun as ApproveRun
from portal.runs.steps import PublishRun as PublishRun
from portal.runs.steps import RejectRun as RejectRun
from portal.runs.steps import RunAction as RunAction
from portal.runs.steps import StartForm as StartForm
from portal.runs.steps import StartRun as StartRun
from settlement.market.selectors import participant_names
from settlement.runs import decisions
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.comparing import against_last_month
from settlement.runs.models import Run, Stage
from settlement.runs.movers import Mover, biggest_movers, compared_with
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.omissions import is_omission
from settlement.runs.selectors import runs_to_correct

TOTAL_COLUMNS = (
    Column("market", _("Kind of contract"), labels=MARKET_TITLES),
    Column("kind", _("Payment"), labels=CLAIM_TITLES),
    Column("total_rub", _("This run"), MONEY),
    Column("top_ups_rub", _("Top-ups"), MONEY, minor=True),
    Column("refunds_rub", _("Less refunds"), MONEY, minor=True),
    Column("last_month_rub", _("Last month"), MONEY),
    Column("change_percent", _("Change, per cent"), 1),
)
STATE = Column("state", _("State"), labels=dict(Run.State.choices), badge=True)


def _run_url(run: Run) -> str:
    return reverse("runs:detail", args=[run.pk])


def _changes_url(run: Run) -> str | None:
    return reverse("runs:changes", args=[run.pk]) if run.version > 1 else None


def _calculated_by(run: Run) -> str:
    return str(run.started_by or gettext("a command or the schedule"))


def _approved_by(run: Run) -> str | None:
    return str(run.approved_by or gettext("a command")) if run.approved_at else None


def _people(run: Run) -> str:
    return ", ".join(filter(None, (_calculated_by(run), _approved_by(run))))


def _standing(run: Run) -> str:
    return "outdated" if run.outdated and run.state == Run.State.PUBLISHED else run.state


def _cause(mover: Mover) -> Any:
    if mover.omission:
        return mover.omission.what
    if (change := mover.cause) is None:
        return None
    before, after = (formats.number(Decimal(value)) for value in (change.before, change.after))
    place = table_title(change.table), keys.worded(change.key), column_title(change.table, change.column)
    return f"{', '.join(place)}: {before} → {after}"


def _mover_columns() -> tuple[Column, ...]:
    names = participant_names()
    return (
        Column(
            "participant", _("Participant"), read=lambda row: names.get(row.participant, row.participant), wraps=True
        ),
        Column("before_rub", _("Before"), MONEY),
        Column("after_rub", _("This run"), MONEY),
        Column("difference_rub", _("Difference"), MONEY),
        Column("market", _("Most of it under"), labels=MARKET_TITLES, wraps=True),
        Column("cause", _("The input that changed most"), read=_cause, wraps=True),
    )


def _runs_to_publish() -> list[Run]:
    waiting = Run.objects.filter(state__in=Run.UNPUBLISHED)
    return [run for run in waiting if not billed_by_old_system(run.period, run.stage)]


# A tile on Home counts each of these, and opens the list of just those runs.
NEEDS: dict[str, tuple[StrOrPromise, Callable[[], list[Run]]]] = {
    "publication": (_("Runs to approve or publish"), _runs_to_publish),
    "correction": (_("Published runs with changed inputs"), runs_to_correct),
}


def _needing(runs: QuerySet[Run], _name: str, need: str) -> QuerySet[Run]:
    return runs.filter(pk__in=[run.pk for run in NEEDS[need][1]()])


class RunFilters(FilterSet):
    period = PeriodFilter(label=_("Period"))
    state = ChoiceFilter(label=_("State"), choices=Run.State.choices)
    needs = ChoiceFilter(
        label=_("Needs attention"), choices=[(key, each[0]) for key, each in NEEDS.items()], method=_needing
    )

    def __init__(self, *args: Any, request: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, request=request, **kwargs)
        if request and not Viewer.of(request).is_operator:
            del self.filters["needs"]
            self.filters["state"].extra["choices"] = [(state.value, state.label) for state in Run.EVER_PUBLISHED]


class Runs(Listing[Run]):
    """The Council gets the versions that were published, and no draft."""

    roles = OPERATOR + COUNCIL
    title = _("Runs")
    empty = _("Nothing has been calculated yet. Start from the period board.")
    filters = RunFilters
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("period", _("Period")),
        Column("stage", _("Stage"), labels=dict(Stage.choices), link=_run_url),
        Column("version", _("Version"), 0),
        STATE,
        Column("outdated", _("Outdated"), "flag"),
        Column("created_at", _("Calculated"), "moment", shown=False),
        Column("calculated_by", _("Calculated by"), read=_calculated_by, wraps=True, minor=True),
        Column("approved_by", _("Approved by"), read=_approved_by, wraps=True, minor=True),
        Column("published_at", _("Published"), "moment"),
        Column("reason", _("Reason"), link=_changes_url, wraps=True),
        Column("changes_url", _("What changed"), read=_changes_url, shown=False),
    )

    def rows(self) -> QuerySet[Run]:
        return self.viewer.runs().select_related("started_by", "approved_by").order_by("-period", "stage", "-id")

    def page_columns(self) -> list[Column]:
        """A page joins some, to leave room for the reason."""
        if "export" in self.request.GET:
            return super().page_columns()
        joined = {
            "state": replace(STATE, read=_standing, labels={**dict(Run.State.choices), "outdated": _("outdated")}),
            "calculated_by": Column("people", _("Calculated, approved"), read=_people, wraps=True, minor=True),
        }
        shown = (column for column in super().page_columns() if column.name not in ("outdated", "approved_by"))
        return [joined.get(column.name, column) for column in shown]

    def context(self) -> dict[str, Any]:
        return {} if self.viewer.is_operator else {"empty": gettext("No version has been published yet.")}


class RunReview(Detail[dict[str, Any]]):
    """A run, with its totals against last month's. True-ups are netted: `top_ups_rub` less `refunds_rub`."""

    roles = OPERATOR + COUNCIL
    title = _("Review a run")
    template = "runs/review.html"
    serializer = ReviewSerializer

    def load(self) -> dict[str, Any]:
        run = get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])
        return {
            "run": run,
            "calculated_by": _calculated_by(run),
            "approved_by": _approved_by(run),
            "omissions": omissions_of_run(run),
            "totals": against_last_month(run),
            "movers": biggest_movers(run),
            "decisions": run.decisions.select_related("made_by"),
        }

    def context(self) -> dict[str, Any]:
        run, totals, user = self.object["run"], self.object["totals"], self.viewer.user
        is_operator = self.viewer.is_operator
        has_true_ups = any(each.refunds_rub is not None for each in totals)
        return {
            "run": run,
            "warnings": [warning for warning in run.warnings if not is_omission(warning)],
            "omissions": omissions_table(self.object["omissions"]),
            "panels": panels.on_review.drawn(self.request, run) if is_operator else [],
            "table": table_of([column for column in TOTAL_COLUMNS if has_true_ups or not column.minor], totals),
            "movers": table_of(_mover_columns(), self.object["movers"]),
            "compared_with": compared_with(run),
            "obstacles": decisions.obstacles_to_next_step(run, user) if is_operator else [],
            "links": self._links(run),
            "result_links": [(title, url) for title, url in result_links(run) if may_follow(url, user)],
            "back": reverse("runs:board", args=[run.period]) if is_operator else reverse("runs:list"),
        }

    def _links(self, run: Run) -> list[tuple[Any, str]]:
        """The frame leaves out those that the viewer cannot follow."""
        links = [
            (_("What changed"), _changes_url(run)),
            (_("Changes of data"), reverse("intake:changes", query={"period": str(run.period)})),
            (_("Reject"), reverse("runs:reject", args=[run.pk])),
            (_("Accept as it is"), reverse("runs:accept", args=[run.pk]) if run.outdated else None),
        ]
        return [(title, url) for title, url in links if url]
