"""From a started run to a published one."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, facts_of
from portal.kit.forms import long_text
from portal.kit.ways_back import NoWayBack, WayBack
from portal.runs.omissions import omissions_of_run
from registries.services import start_publication
from settlement.market.believable import believable_months
from settlement.rules.messages import Message
from settlement.rules.numbers import ZERO
from settlement.runs import decisions, services
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.comparing import netted_payments
from settlement.runs.models import Job, Run, Stage
from settlement.runs.readiness import readiness_of
from settlement.runs.selectors import previous_version, published_run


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
    way_back = WayBack("runs:reject")

    def load(self) -> str:
        if self.kwargs["stage"] not in Stage.values:
            raise Http404
        return f"{Stage(self.kwargs['stage']).label}, {self.period}"

    def obstacles(self) -> Iterable[Message]:
        stage = self.kwargs["stage"]
        yield from decisions.obstacles_to_calculating(self.period, stage)
        if not readiness_of(self.period, stage).applies:  # no missing input would stop a mistyped year
            yield from believable_months(timezone.localdate(), years_ahead=1).problems(self.period)

    def facts(self) -> Facts:
        published = published_run(self.period, self.kwargs["stage"])
        return {_("Published version"): published and published.version}

    def perform(self, data: dict[str, Any]) -> Job:
        return services.start_run(self.period, self.kwargs["stage"], user=self.viewer.user, reason=data["reason"])

    def next_url(self, outcome: Job) -> str:
        return reverse("runs:board", args=[self.period])


def _payments(run: Run) -> Iterator[str]:
    """The month's totals. Those that a correction moves say by how much."""
    earlier = previous_version(run)
    now, before = netted_payments(run), netted_payments(earlier)
    for market, kind in sorted({*now, *before}):
        total_rub, earlier_rub = (totals.get((market, kind), ZERO) for totals in (now, before))
        words = f"{gettext(MARKET_TITLES[market])} · {gettext(CLAIM_TITLES[kind])}: {formats.roubles(total_rub)}"
        if earlier and total_rub != earlier_rub:
            moved = {"change": formats.signed(total_rub - earlier_rub), "version": earlier.version}
            words += " " + gettext("(%(change)s against version %(version)s)") % moved
        yield words


class RunAction(Action[Run]):
    roles = OPERATOR
    template = "runs/action.html"

    def load(self) -> Run:
        return get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])

    def facts(self) -> Facts:
        run = self.object
        payments = list(_payments(run))
        missed = [each.as_sentence() for each in omissions_of_run(run)]
        return {**facts_of(run, "state"), _("Payments"): payments} | ({_("What is missed"): missed} if missed else {})

    def next_url(self, outcome: Any) -> str:
        return reverse("runs:detail", args=[self.object.pk])


class ApproveRun(RunAction):
    title = submit = _("Approve")
    explanation = _("You confirm that you have reviewed this run. The operator who started it cannot approve it.")
    done = _("The run is approved, and can be published.")
    way_back = WayBack("runs:reject")

    def obstacles(self) -> Iterable[Message]:
        return decisions.obstacles_to_approving(self.object, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> Run:
        services.approve(self.object, user=self.viewer.user)
        return self.object


class PublishRun(RunAction):
    title = submit = _("Publish")
    explanation = _("Every document is written, signed and sent, and the obligations arise.")
    way_back = NoWayBack(_("A signed document is never recalled: a mistake takes a corrected version."))

    def obstacles(self) -> Iterable[Message]:
        return decisions.obstacles_to_publishing(self.object, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> Job:
        return start_publication(self.object, user=self.viewer.user)


class ReasonForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000)


class RejectRun(RunAction):
    title = submit = _("Reject")
    explanation = _("The run is kept, but cannot be published. The schedule drafts no other until the inputs change.")
    done = _("The run is rejected.")
    form_class = ReasonForm
    way_back = WayBack("runs:start")

    def obstacles(self) -> Iterable[Message]:
        return decisions.obstacles_to_rejecting(self.object)

    def facts(self) -> Facts:
        return facts_of(self.object, "state")

    def perform(self, data: dict[str, Any]) -> Run:
        decisions.reject(self.object, reason=data["reason"], user=self.viewer.user)
        return self.object
