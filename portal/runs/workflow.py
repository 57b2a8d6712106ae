"""From a started run to a published one."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.kit import formats, keys
from portal.kit.access import OPERATOR
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action, Detail
from portal.kit.explaining import column_title, table_title
from portal.kit.filters import ChoiceFilter, PeriodFilter
from portal.kit.forms import long_text
from portal.kit.listing import Listing, table_of
from portal.kit.navigation import result_links
from portal.runs import panels
from portal.runs.serializers import ReviewSerializer
from registries.services import start_publication
from settlement.market.selectors import participant_names
from settlement.runs import decisions, services
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.comparing import against_last_month
from settlement.runs.models import Job, Run, Stage
from settlement.runs.movers import Mover, biggest_movers, compared_with

TOTAL_COLUMNS = (
    Column("market", _("Kind of contract"), labels=MARKET_TITLES),
    Column("kind", _("Payment"), labels=CLAIM_TITLES),
    Column("total_rub", _("This run"), MONEY),
    Column("last_month_rub", _("Last month"), MONEY),
    Column("change_percent", _("Change, per cent"), 1),
)
STATE = Column("state", _("State"), labels=dict(Run.State.choices), badge=True)


def _run_url(run: Run) -> str:
    return reverse("runs:detail", args=[run.pk])


def _cause(mover: Mover) -> str | None:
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


class RunFilters(FilterSet):
    period = PeriodFilter(label=_("Period"))
    state = ChoiceFilter(label=_("State"), choices=Run.State.choices)


class Runs(Listing[Run]):
    roles = OPERATOR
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
        Column("created_at", _("Calculated"), "moment"),
        Column("published_at", _("Published"), "moment"),
        Column("reason", _("Reason"), wraps=True),
    )

    def rows(self) -> QuerySet[Run]:
        return self.viewer.runs().order_by("-period", "stage", "-id")


class RunReview(Detail[dict[str, Any]]):
    """A run, with its totals against last month's."""

    roles = OPERATOR
    title = _("Review a run")
    template = "runs/review.html"
    serializer = ReviewSerializer

    def load(self) -> dict[str, Any]:
        run = get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])
        return {
            "run": run,
            "totals": against_last_month(run),
            "movers": biggest_movers(run),
            "decisions": run.decisions.select_related("made_by"),
        }

    def context(self) -> dict[str, Any]:
        run = self.object["run"]
        return {
            "run": run,
            "panels": panels.on_review.drawn(self.request, run),
            "table": table_of(TOTAL_COLUMNS, self.object["totals"]),
            "movers": table_of(_mover_columns(), self.object["movers"]),
            "compared_with": compared_with(run),
            "needs_another_publisher": run.started_by_id is None and run.approved_by_id == self.viewer.user.pk,
            "result_links": result_links(run),
            "back": reverse("runs:board", args=[run.period]),
        }


class StartForm(forms.Form):
    reason = long_text(
        _("Reason"), longest=1000, required=False, help_text=_("Needed for a correction. Every recipient will read it.")
    )


class StartRun(Action[str]):
    roles = OPERATOR
    title = _("Calculate")
    explanation = _("The inputs are frozen as they stand now. Participants see nothing until the run is published.")
    submit = _("Calculate")
    form_class = StartForm

    def load(self) -> str:
        if self.kwargs["stage"] not in Stage.values:
            raise Http404
        return f"{Stage(self.kwargs['stage']).label}, {self.period}"

    def perform(self, data: dict[str, Any]) -> Job:
        return services.start_run(self.period, self.kwargs["stage"], user=self.viewer.user, reason=data["reason"])

    def next_url(self, outcome: Job) -> str:
        return reverse("runs:board", args=[self.period])


class RunAction(Action[Run]):
    roles = OPERATOR
    template = "runs/action.html"

    def load(self) -> Run:
        return get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return _run_url(self.object)


class ApproveRun(RunAction):
    title = submit = _("Approve")
    explanation = _("You confirm that you have reviewed this run. The operator who started it cannot approve it.")
    done = _("The run is approved, and can be published.")

    def perform(self, data: dict[str, Any]) -> Run:
        services.approve(self.object, user=self.viewer.user)
        return self.object


class PublishRun(RunAction):
    title = submit = _("Publish")
    explanation = _("Every document is written, signed and sent, and the obligations arise. This cannot be undone.")

    def perform(self, data: dict[str, Any]) -> Job:
        return start_publication(self.object, user=self.viewer.user)


class _ReasonForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000)


class RejectRun(RunAction):
    title = submit = _("Reject")
    explanation = _("The run is kept, but cannot be published. The schedule drafts no other until the inputs change.")
    done = _("The run is rejected.")
    form_class = _ReasonForm

    def perform(self, data: dict[str, Any]) -> Run:
        decisions.reject(self.object, reason=data["reason"], user=self.viewer.user)
        return self.object


class AcceptRun(RunAction):
    title = submit = _("Accept as it is")
    explanation = _("The published amounts stand, though the inputs have changed. A further change outdates it again.")
    done = _("The run is accepted as it is.")
    form_class = _ReasonForm

    def perform(self, data: dict[str, Any]) -> Run:
        decisions.accept_as_it_is(self.object, reason=data["reason"], user=self.viewer.user)
        return self.object
