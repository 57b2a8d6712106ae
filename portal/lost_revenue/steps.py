"""The steps of a request's workflow."""

from typing import Any, ClassVar

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.endpoints import Action
from portal.kit.forms import DateField, long_text
from portal.kit.scopes import Parties
from portal.lost_revenue.scope import request_in, url_of
from registries.lost_revenue import publisher
from settlement.lost_revenue import workflow
from settlement.lost_revenue.models import Request
from settlement.runs.models import Job


class Step(Action[Request]):
    roles = OPERATOR
    scope = Parties("participant")
    leads_to: ClassVar[Request.State]
    route: ClassVar[str]

    def load(self) -> Request:
        return request_in(self)

    def context(self) -> dict[str, Any]:
        return {"back": url_of(self.object)}

    def next_url(self, outcome: Any) -> str:
        return url_of(self.object)

    @property
    def now(self) -> dict[str, Any]:
        return {"user": self.viewer.user, "today": timezone.localdate()}


class SubmitLostRevenueRequest(Step):
    roles = PARTICIPANT
    route = "submit"
    leads_to = Request.State.SUBMITTED
    title = submit = _("Submit to the operator")
    explanation = _(
        "After this you can change it only if the operator returns it. You can withdraw it until the contract."
    )
    done = _("Your request is with the operator.")

    def perform(self, data: dict[str, Any]) -> Request:
        return workflow.submit(self.object, **self.now)


class WithdrawalForm(forms.Form):
    reason = long_text(_("Reason, if you wish to give one"), required=False)


class WithdrawLostRevenueRequest(Step):
    roles = PARTICIPANT
    route = "withdraw"
    leads_to = Request.State.WITHDRAWN
    title = submit = _("Withdraw the request")
    explanation = _("A withdrawn request cannot be reopened.")
    form_class = WithdrawalForm

    def perform(self, data: dict[str, Any]) -> Request:
        return workflow.withdraw(self.object, user=self.viewer.user, **data)


class ReasonForm(forms.Form):
    reason = long_text(_("Reason, for the participant"))


class ReturnLostRevenueRequest(Step):
    route = "return"
    leads_to = Request.State.RETURNED
    title = submit = _("Return for correction")
    done = _("The participant has been told.")
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Request:
        for_correction = self.leads_to == Request.State.RETURNED
        return workflow.turn_down(self.object, data["reason"], for_correction=for_correction, user=self.viewer.user)


class RefuseLostRevenueRequest(ReturnLostRevenueRequest):
    route = "refuse"
    leads_to = Request.State.REFUSED
    title = submit = _("Refuse the request")
    explanation = _("A refusal is final. To have something mended, return the request instead.")


class ContractForm(forms.Form):
    number = forms.CharField(label=_("Contract number"), max_length=100)
    signed_on = DateField(label=_("signed on"), initial=timezone.localdate)
    reports_due = DateField(label=_("reports due"))


class RecordLostRevenueContract(Step):
    route = "contract"
    leads_to = Request.State.CONTRACTED
    title = submit = _("Record the signed contract")
    explanation = _("From here on the request cannot be changed, returned or withdrawn.")
    form_class = ContractForm

    def perform(self, data: dict[str, Any]) -> Request:
        return workflow.record_contract(self.object, **data, **self.now)


class _CorrectionForm(forms.Form):
    reason = long_text(
        _("Reason"), required=False, help_text=_("Needed to correct reports that are already delivered.")
    )


class CalculateLostRevenue(Step):
    route = "calculate"
    leads_to = Request.State.CALCULATED
    title = submit = _("Calculate")
    explanation = _("Today's market data is frozen, and the reports are written and signed for you to check.")
    form_class = _CorrectionForm

    def perform(self, data: dict[str, Any]) -> Job:
        return publisher.start_calculation(self.object, **data, **self.now)


class DeliverLostRevenueReports(Step):
    route = "deliver"
    leads_to = Request.State.DELIVERED
    title = submit = _("Deliver the reports")
    explanation = _("The participant gets the signed reports at once. They cannot be taken back.")
    done = _("The participant has been told.")

    def perform(self, data: dict[str, Any]) -> Request:
        return publisher.deliver(self.object, **self.now)


# Where a state has several, the first is the usual one.
STEPS: tuple[type[Step], ...] = (
    SubmitLostRevenueRequest,
    RecordLostRevenueContract,
    DeliverLostRevenueReports,
    CalculateLostRevenue,
    ReturnLostRevenueRequest,
    RefuseLostRevenueRequest,
    WithdrawLostRevenueRequest,
)
