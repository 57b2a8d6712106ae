"""Closing and reopening a month."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.facts import Facts
from portal.kit.forms import long_text
from portal.kit.ways_back import WayBack
from settlement.rules.messages import Message, say
from settlement.runs import closing
from settlement.runs.models import MonthDecision, Stage
from settlement.runs.selectors import published_runs


class _MonthAction(Action[str]):
    roles = OPERATOR

    def load(self) -> str:
        return str(self.period)

    def next_url(self, outcome: Any) -> str:
        return reverse("runs:board", args=[self.period])

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class CloseMonth(_MonthAction):
    title = submit = _("Close the month")
    explanation = _("Whatever would change the month's runs is then refused. Late payments still come in.")
    done = _("The month is closed.")
    way_back = WayBack("runs:reopen", _("Reopening takes two operators."))

    def obstacles(self) -> Iterable[Message]:
        return () if closing.is_closed(self.period) else closing.obstacles_to_closing(self.period)

    def facts(self) -> Facts:
        return {_("Published"): [run.title for run in published_runs(self.period, tuple(Stage))]}

    def perform(self, data: dict[str, Any]) -> None:
        closing.close_month(self.period, user=self.viewer.user)


class _ReopeningForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000, required=False, help_text=_("The operator who asks gives it."))


class ReopenMonth(_MonthAction):
    """One operator asks, with a reason; the same call by a second operator reopens the month."""

    title = submit = _("Reopen the month")
    explanation = _("One operator asks, with a reason, and a second one agrees.")
    form_class = _ReopeningForm
    way_back = WayBack("runs:close")

    @property
    def _request(self) -> MonthDecision | None:
        last = closing.last_decision(self.period)
        return last if last and last.kind == MonthDecision.Kind.REOPENING_ASKED else None

    def obstacles(self) -> Iterator[Message]:
        if not closing.is_closed(self.period):
            yield say("%(period)s is not closed.", period=self.period)
        elif (asked := self._request) and asked.made_by_id == self.viewer.user.pk:
            yield say("You asked for this, so another operator must agree.")

    def facts(self) -> Facts:
        asked = self._request
        return {_("Asked for by"): asked and str(asked.made_by), _("Reason"): asked and asked.reason}

    def perform(self, data: dict[str, Any]) -> MonthDecision:
        return closing.reopen_month(self.period, reason=data["reason"], user=self.viewer.user)
