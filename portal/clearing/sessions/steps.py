"""A session's steps: preview, record, execute or cancel."""

from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import (
    CentreAction,
    day_field,
    text_field,
    url,
)
from portal.clearing.facts import changes_since_preview, session_facts
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.ways_back import WayBack
from settlement.clearing import dating, sessions, work
from settlement.clearing.balances import read_balances
from settlement.clearing.models import Session
from settlement.intake.files import InputFile
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.models import Job


class BalancesForm(forms.Form):
    day = day_field()
    balances = forms.FileField(
        label=_("The bank's balances"),
        help_text=_(
            "CSV or a workbook with the columns participant and balance_rub. A row for CFR gives ЦФР's own money."
        ),
    )


class PreviewSession(CentreAction):
    """Queues the calculation of a preview. `id` is the session."""

    title = _("New session")
    explanation = _("You get a preview first. Nothing is paid until you record it and the bank executes it.")
    submit = _("Preview")
    form_class = BalancesForm
    changes_ledger = True
    facts = no_facts
    way_back = WayBack("clearing:cancel")

    def bounds(self) -> FieldBounds:
        return {"day": dating.days_of_session()}

    def perform(self, data: dict[str, Any]) -> Job:
        remarks: list[Message] = []
        balances = read_balances(InputFile.from_upload(data["balances"]), remarks)
        return work.start_preview(data["day"], balances, user=self.viewer.user, remarks=remarks)

    def next_url(self, outcome: Job | None) -> str:
        return url("session", outcome.arguments["session"]) if outcome else url("sessions")

    def api_outcome(self, outcome: Job) -> dict[str, Any]:
        return super().api_outcome(outcome) | {"id": outcome.arguments["session"]}


class SessionAction(CentreAction):
    def load(self) -> Session:
        return get_object_or_404(Session, pk=self.kwargs["pk"])

    def next_url(self, outcome: Any) -> str:
        return url("session", self.object.pk)

    def facts(self) -> Facts:
        return session_facts(self.object)


class RecordSession(SessionAction):
    title = _("Record the session")
    explanation = _("Its registry is then the bank's to execute. No other payment is entered until the bank answers.")
    submit = _("Record")
    done = _("The session is recorded. Send its registry to the bank.")
    way_back = WayBack("clearing:cancel")

    def check(self) -> None:
        session = self.object
        if session.state == Session.State.PREVIEW and (changes := changes_since_preview(session)):
            raise Refusal(
                say("The ledger or the order of payment has changed since this preview. Start a new session."), *changes
            )
        if session.state not in Session.BINDING:
            sessions.check_recordable(session, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> Session:
        sessions.record(self.object, user=self.viewer.user)
        return self.object


class ExecuteSession(SessionAction):
    title = _("Record the bank's execution")
    explanation = _("Confirm that the bank has executed the whole registry.")
    submit = _("Confirm")
    way_back = WayBack("clearing:reverse_session")

    def check(self) -> None:
        sessions.check_wholly_executable(self.object)

    def perform(self, data: dict[str, Any]) -> Job:
        return work.start_execution(self.object, user=self.viewer.user)


class ReasonForm(forms.Form):
    reason = text_field(_("Reason"))


class CancelSession(SessionAction):
    title = _("Cancel the session")
    explanation = _("Do this only if the bank has paid nothing from its registry.")
    submit = _("Cancel the session")
    done = _("The session is cancelled.")
    form_class = ReasonForm
    way_back = WayBack("clearing:new_session")

    def check(self) -> None:
        if self.object.state in Session.EVER_EXECUTED:
            raise Refusal(say("An executed session cannot be cancelled."))

    def perform(self, data: dict[str, Any]) -> Session:
        sessions.cancel(self.object, **data)
        return self.object
