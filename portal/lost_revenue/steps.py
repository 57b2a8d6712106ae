"""The steps of a request's workflow."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action, Endpoint
from portal.kit.facts import Facts, facts_of
from portal.kit.forms import DateField, long_text
from portal.kit.offering import action_at, is_offered
from portal.kit.scopes import Parties
from portal.kit.ways_back import NoWayBack, WayBack
from portal.lost_revenue.scope import request_in, url_of
from portal.lost_revenue.showing import answer_facts, part_title
from registries.lost_revenue import publisher
from settlement.lost_revenue import workflow
from settlement.lost_revenue.case_workflow import claimed_twice
from settlement.lost_revenue.estimating import answers_of
from settlement.lost_revenue.models import Case, Request
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs.models import Job


class Step(Action):
    roles = OPERATOR
    scope = Parties("participant")
    leads_to: ClassVar[Request.State]
    route: ClassVar[str]

    def load(self) -> Request | Case:
        return request_in(self)

    def facts(self) -> Facts:
        request = self.object
        submissions = request.transitions.filter(state=Request.State.SUBMITTED)
        return {
            _("Company"): request.participant.name,
            **facts_of(request, "state"),
            _("submitted at"): [each.made_at for each in submissions],
        }

    def overlap_facts(self) -> Facts:
        """For the steps that cannot be taken back."""
        overlaps = claimed_twice(self.object, timezone.localdate())
        return {_("Claimed twice"): overlaps} if overlaps else {}

    @classmethod
    def states(cls) -> tuple[Request.State, ...]:
        """Those from which it is taken."""
        return workflow.STEPS[cls.leads_to][0]

    def check(self) -> None:
        """Raise what the service would refuse in a right state."""

    def obstacles(self) -> list[Message]:
        try:
            refuse_if(workflow.wrong_state(self.object, *self.states()))
            self.check()
        except Refusal as refusal:
            return refusal.problems
        return []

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
    way_back = WayBack("lost_revenue:withdraw")

    def facts(self) -> Facts:
        return {label: answer for label, answer in answer_facts(self.object).items() if answer != ""}

    def check(self) -> None:
        refuse_if(answers_of(self.object, timezone.localdate()).problems)

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return workflow.submit(self.object, **self.now)


class WithdrawalForm(forms.Form):
    reason = long_text(_("Reason, if you wish to give one"), required=False)


class WithdrawLostRevenueRequest(Step):
    roles = PARTICIPANT
    route = "withdraw"
    leads_to = Request.State.WITHDRAWN
    title = submit = _("Withdraw the request")
    way_back = NoWayBack(_("A withdrawn request cannot be reopened."))
    form_class = WithdrawalForm

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return workflow.withdraw(self.object, user=self.viewer.user, **data)


class ReasonForm(forms.Form):
    reason = long_text(_("Reason, for the participant"))


class ReturnLostRevenueRequest(Step):
    route = "return"
    leads_to = Request.State.RETURNED
    title = submit = _("Return for correction")
    done = _("The participant has been told.")
    form_class = ReasonForm
    way_back: ClassVar[WayBack | NoWayBack] = WayBack("lost_revenue:submit")

    def perform(self, data: dict[str, Any]) -> Request | Case:
        for_correction = self.leads_to == Request.State.RETURNED
        return workflow.turn_down(self.object, data["reason"], for_correction=for_correction, user=self.viewer.user)


class RefuseLostRevenueRequest(ReturnLostRevenueRequest):
    route = "refuse"
    leads_to = Request.State.REFUSED
    title = submit = _("Refuse the request")
    way_back = NoWayBack(_("A refusal is final. To have something mended, return the request instead."))


class ContractForm(forms.Form):
    number = forms.CharField(label=_("Contract number"), max_length=100)
    signed_on = DateField(label=_("signed on"))
    reports_due = DateField(label=_("reports due"))


class RecordLostRevenueContract(Step):
    route = "contract"
    leads_to = Request.State.CONTRACTED
    title = submit = _("Record the signed contract")
    explanation = _("From here on the request cannot be changed, returned or withdrawn.")
    form_class = ContractForm
    way_back = WayBack("lost_revenue:correct_contract")

    def facts(self) -> Facts:
        return {**super().facts(), **self.overlap_facts()}

    def bounds(self) -> FieldBounds:
        today = timezone.localdate()
        signing = workflow.signing_bounds(self.object, today)
        return {"signed_on": signing, "reports_due": workflow.reports_bounds(signing.earliest, today)}

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return workflow.record_contract(self.object, **data, **self.now)


class _ContractCorrectionForm(ContractForm):
    reason = long_text(_("Reason, for the participant"))


class CorrectLostRevenueContract(RecordLostRevenueContract):
    route = "correct_contract"
    title = submit = _("Correct the contract")
    explanation = _("Reports print the contract's number and date, so calculate the request again if it has any.")
    done = _("The participant has been told.")
    form_class = _ContractCorrectionForm

    @classmethod
    def states(cls) -> tuple[Request.State, ...]:
        return workflow.UNDER_CONTRACT

    def facts(self) -> Facts:
        return facts_of(self.object, "contract_number", "contract_signed_on", "reports_due")

    def check(self) -> None:
        publisher.check_not_calculating(self.object)

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        request = self.object
        stored = {"number": request.contract_number, "signed_on": request.contract_signed_on}
        return self.form_class(data, initial=stored | {"reports_due": request.reports_due})

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return workflow.correct_contract(self.object, **data, **self.now)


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
    way_back = WayBack("lost_revenue:calculate")

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        """Until a correction is delivered, calculating it again starts from its reason."""
        last = self.object.transitions.filter(state__in=[Request.State.CALCULATED, Request.State.DELIVERED]).last()
        return self.form_class(data, initial={"reason": last.comment if last else ""})

    def check(self) -> None:
        publisher.check_calculation(self.object, timezone.localdate())

    def perform(self, data: dict[str, Any]) -> Job:
        return publisher.start_calculation(self.object, **data, **self.now)


class DeliverLostRevenueReports(Step):
    route = "deliver"
    leads_to = Request.State.DELIVERED
    title = submit = _("Deliver the reports")
    way_back = NoWayBack(_("The participant gets the signed reports at once. They cannot be taken back."))
    done = _("The participant has been told.")

    def facts(self) -> Facts:
        made = self.object.calculation
        totals = made.figures.totals.items() if made else ()
        return {
            _("Company"): self.object.participant.name,
            _("Calculated"): made and made.made_at,
            **{part_title(part): formats.roubles(rub) for part, rub in totals},
            **self.overlap_facts(),
        }

    def check(self) -> None:
        publisher.deliverable_calculation(self.object, timezone.localdate())

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return publisher.deliver(self.object, **self.now)


# Where a state has several, the first is the usual one.
STEPS: tuple[type[Step], ...] = (
    SubmitLostRevenueRequest,
    RecordLostRevenueContract,
    DeliverLostRevenueReports,
    CalculateLostRevenue,
    CorrectLostRevenueContract,
    ReturnLostRevenueRequest,
    RefuseLostRevenueRequest,
    WithdrawLostRevenueRequest,
)


def offered_steps(filed: Request | Case, steps: Iterable[type[Step]], page: Endpoint) -> list[tuple[Any, str]]:
    """A participant submits from the preliminary estimate, having seen it."""
    steps = (step for step in steps if step.leads_to != Request.State.SUBMITTED and filed.state in step.states())
    links = ((step.title, url_of(filed, step.route)) for step in steps)
    return [(title, url) for title, url in links if is_offered(url, page.request)]


def cautions(filed: Request | Case, offered: list[tuple[Any, str]]) -> list[Message]:
    """What has come about since the request was checked or delivered, given its `offered_steps`."""
    found = claimed_twice(filed, timezone.localdate())
    if filed.state == Request.State.DELIVERED and any(url == url_of(filed, "calculate") for _title, url in offered):
        found.append(say("The data or the contract has changed since these reports were delivered. Calculate again."))
    return found


def why_not_yet(filed: Request | Case, page: Endpoint) -> list[Message]:
    """The operator's usual step has no button while it would be refused, so the page says why."""
    usual = {Request.State.CONTRACTED: "calculate", Request.State.CALCULATED: "deliver"}.get(Request.State(filed.state))
    if filed.state == Request.State.DELIVERED and not filed.delivered_at:  # a case with a postponed month
        usual = "calculate"
    action = action_at(url_of(filed, usual), page.request) if usual and page.viewer.is_operator else None
    return list(action.obstacles()) if action and not publisher.unfinished_job(filed) else []
