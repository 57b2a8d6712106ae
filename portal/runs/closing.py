"""Closing and reopening a month."""

from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.forms import long_text
from settlement.runs import closing
from settlement.runs.models import MonthDecision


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

    def perform(self, data: dict[str, Any]) -> None:
        closing.close_month(self.period, user=self.viewer.user)


class _ReopeningForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000, required=False, help_text=_("The operator who asks gives it."))


class ReopenMonth(_MonthAction):
    """One operator asks, with a reason; the same call by a second operator reopens the month."""

    title = submit = _("Reopen the month")
    explanation = _("One operator asks, with a reason, and a second one agrees.")
    form_class = _ReopeningForm

    def perform(self, data: dict[str, Any]) -> MonthDecision:
        return closing.reopen_month(self.period, reason=data["reason"], user=self.viewer.user)
