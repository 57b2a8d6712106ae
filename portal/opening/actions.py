"""Sending opening balances, approving them, and taking them back. Each takes two ЦФР users."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.intake.forms import SeveralFilesField
from portal.intake.reports import file_names
from portal.kit import formats
from portal.kit.access import CFR
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, no_facts
from portal.kit.forms import DateField, NumberField
from portal.kit.ways_back import WayBack
from portal.opening.pages import move_in_numbered, move_in_url
from portal.opening.serializers import MoveInSerializer
from settlement.intake.files import InputFile
from settlement.opening import services
from settlement.opening.dating import Opening, day_bounds, first_month_bounds
from settlement.opening.models import MoveIn
from settlement.rules.messages import Message
from settlement.storage.fields import PeriodFormField


class _BalancesForm(forms.Form):
    files = SeveralFilesField(  # type: ignore[assignment]
        label=_("Files"),
        help_text=_("The table opening_balances: CSV, xlsx, ODS, xls or a zip."),
        allow_empty_file=True,
    )
    first_month = PeriodFormField(
        label=_("First month"), help_text=_("The first month whose final is published here. Earlier ones never are.")
    )
    day = DateField(
        label=_("Day of moving in"),
        help_text=_("The files hold what was paid, and late fees, through this day."),
        required=False,
    )
    total_rub = NumberField(
        label=_("The old system's sum of what is unpaid"),
        help_text=_("Optional. If it is given, the rows must agree with it."),
        places=2,
        required=False,
    )


class _ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300, required=False)


class _MovingIn(Action):
    roles = CFR
    serializer = MoveInSerializer

    def next_url(self, outcome: MoveIn) -> str:
        return move_in_url(outcome)


class SendBalances(_MovingIn):
    """Files as multipart `files`. Follow `url` until `finished`; a second user then approves."""

    title = _("Send opening balances")
    explanation = _("You will see the totals, or every error. Nothing is owed until a second user approves.")
    submit = _("Check the files")
    form_class = _BalancesForm
    facts = no_facts
    way_back = WayBack("opening:reject")

    def bounds(self) -> FieldBounds:
        return {"day": day_bounds(), "first_month": first_month_bounds(timezone.localdate())}

    def perform(self, data: dict[str, Any]) -> MoveIn:
        opening = Opening(data["first_month"], data["day"] or timezone.localdate(), data["total_rub"])
        return services.send([InputFile.from_upload(file) for file in data["files"]], opening, user=self.viewer.user)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("opening:list"), "links": [(_("Download the template"), reverse("opening:template"))]}


class _OnBalances(_MovingIn):
    def load(self) -> MoveIn:
        return move_in_numbered(self.kwargs["pk"])

    def facts(self) -> Facts:
        record, summary = self.object, self.object.summary
        facts: dict[StrOrPromise, Any] = {
            _("State"): record.state.label,
            _("Files"): file_names(record),
            _("Day of moving in"): record.day,
            _("First month"): record.first_month,
        }
        if summary:
            facts[_("Rows")] = summary.rows
            facts[_("Unpaid")] = formats.roubles(summary.unpaid_rub)
            facts[_("Overpaid")] = formats.roubles(summary.overpaid_rub)
        if record.reversal_waits:
            facts[_("Why it is to be reversed")] = record.reversal_reason
        return facts

    def context(self) -> dict[str, Any]:
        return {"back": move_in_url(self.object)}


class ApproveBalances(_OnBalances):
    """Follow `url` until `finished`."""

    title = _("Approve the opening balances")
    explanation = _(
        "What is unpaid becomes owed, and the companies are told. Earlier months can no longer be published."
    )
    submit = _("Approve")
    way_back = WayBack("opening:reverse", _("They can be reversed until something is paid on them."))

    def facts(self) -> Facts:
        warnings = self.object.summary.warnings if self.object.summary else []
        return {**super().facts(), **({_("Take note"): warnings} if warnings else {})}

    def obstacles(self) -> Iterable[Message]:
        return services.obstacles_to_approving(self.object, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> MoveIn:
        return services.approve(self.object, user=self.viewer.user)


class RejectBalances(_OnBalances):
    """Balances that wait for a second user, or a reversal that does."""

    title = _("Reject")
    submit = _("Reject")
    form_class = _ReasonForm
    way_back = WayBack("opening:send")

    def obstacles(self) -> Iterable[Message]:
        return services.obstacles_to_rejecting(self.object)

    def perform(self, data: dict[str, Any]) -> MoveIn:
        return services.reject(self.object, reason=data["reason"], user=self.viewer.user)


class ReverseBalances(_OnBalances):
    """The first user asks, with a `reason`. The same call by a second user carries it out."""

    title = _("Reverse the opening balances")
    explanation = _("Every row of these files leaves the ledger, and the companies are told. It takes two users.")
    submit = _("Reverse")
    form_class = _ReasonForm
    way_back = WayBack("opening:send", _("The files can be sent again."))

    def obstacles(self) -> Iterable[Message]:
        return services.obstacles_to_reversing(self.object, self.viewer.user)

    def perform(self, data: dict[str, Any]) -> MoveIn:
        return services.reverse(self.object, reason=data["reason"], user=self.viewer.user)
