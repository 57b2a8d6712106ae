"""The steps of a case: a request's, taken for all its requests at once."""

from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.facts import Facts
from portal.kit.ways_back import NoWayBack, WayBack
from portal.lost_revenue import steps
from portal.lost_revenue.scope import case_in
from portal.lost_revenue.showing import answer_facts, part_title
from registries.lost_revenue import publisher
from registries.lost_revenue_cases import publisher as case_publisher
from settlement.lost_revenue import case_workflow, items
from settlement.lost_revenue.case_answers import CaseAnswers
from settlement.lost_revenue.models import Case
from settlement.rules.messages import Refusal, refuse_if
from settlement.runs.models import Job


class _OfCase(steps.Step):
    def load(self) -> Case:
        return case_in(self)


class _SubmitLostRevenueCase(_OfCase, steps.SubmitLostRevenueRequest):
    done = _("Your case is with the operator.")
    way_back = WayBack("lost_revenue:case_withdraw")

    @cached_property
    def _answers(self) -> CaseAnswers:
        return case_workflow.answers_of_case(self.object, timezone.localdate())

    def facts(self) -> Facts:
        """A plan of thousands of lines is shown by its sums."""
        words = gettext("%(subject)s. Hours: %(count)s, kWh: %(kwh)s")
        plan = [
            words % {"subject": subject, "count": len(kwh), "kwh": formats.number(sum(kwh.values()))}
            for subject, kwh in self._answers.plans.items()
        ]
        answers = {**answer_facts(self.object), part_title(items.PLAN): plan}
        return {_("Requests"): list(map(str, self._answers.requests))} | {k: v for k, v in answers.items() if v != ""}

    def check(self) -> None:
        refuse_if(self._answers.problems)

    def perform(self, data: dict[str, Any]) -> Case:
        return case_workflow.submit_case(self.object, **self.now)


class _WithdrawLostRevenueCase(_OfCase, steps.WithdrawLostRevenueRequest):
    title = submit = _("Withdraw the case")
    way_back = NoWayBack(_("A withdrawn case cannot be reopened."))


class _ReturnLostRevenueCase(_OfCase, steps.ReturnLostRevenueRequest):
    way_back: ClassVar[WayBack | NoWayBack] = WayBack("lost_revenue:case_submit")


class _RefuseLostRevenueCase(_OfCase, steps.RefuseLostRevenueRequest):
    title = submit = _("Refuse the case")


class _RecordLostRevenueCaseContract(_OfCase, steps.RecordLostRevenueContract):
    way_back = WayBack("lost_revenue:case_correct_contract")


class _CorrectLostRevenueCaseContract(_OfCase, steps.CorrectLostRevenueContract):
    way_back = WayBack("lost_revenue:case_correct_contract")


class _CalculateLostRevenueCase(_OfCase, steps.CalculateLostRevenue):
    way_back = WayBack("lost_revenue:case_calculate")

    @cached_property
    def _readiness(self) -> case_workflow.Readiness | Refusal:
        try:
            return case_workflow.readiness_of(self.object, timezone.localdate())
        except Refusal as refusal:
            return refusal

    def facts(self) -> Facts:
        ready = self._readiness
        if isinstance(ready, Refusal):
            return super().facts()
        what = {
            _("Will be calculated"): [str(each.subject) for each in ready.to_calculate],
            _("Unchanged"): [str(each.subject) for each in ready.unchanged],
            _("Postponed"): ready.postponed,
        }
        return {**super().facts(), **{label: subjects for label, subjects in what.items() if subjects}}

    def check(self) -> None:
        publisher.check_not_calculating(self.object)
        if isinstance(self._readiness, Refusal):
            raise self._readiness

    def form(self, data: Any, files: Any) -> forms.BaseForm:
        form = super().form(data, files)
        form.fields["reason"].help_text = _("Needed to correct delivered figures, but not to add a postponed month.")
        return form

    def perform(self, data: dict[str, Any]) -> Job:
        return case_publisher.start_case_calculation(self.object, **data, **self.now)


class _DeliverLostRevenueCase(_OfCase, steps.DeliverLostRevenueReports):
    def facts(self) -> Facts:
        facts: Facts = {_("Company"): self.object.participant.name}
        if not (summary := self.object.summary):
            return facts
        return {
            **facts,
            _("Calculated"): summary.made_at,
            _("Version"): summary.version,
            **{part_title(part): formats.roubles(rub) for part, rub in summary.outage.totals.items()},
            _("Total"): formats.roubles(summary.total_rub),
            **({_("Postponed"): summary.postponed} if summary.postponed else {}),
            **self.overlap_facts(),
        }

    def check(self) -> None:
        case_publisher.deliverable_summary(self.object, timezone.localdate())

    def perform(self, data: dict[str, Any]) -> Case:
        return case_publisher.deliver_case(self.object, **self.now)


CASE_STEPS: tuple[type[steps.Step], ...] = (
    _SubmitLostRevenueCase,
    _RecordLostRevenueCaseContract,
    _DeliverLostRevenueCase,
    _CalculateLostRevenueCase,
    _CorrectLostRevenueCaseContract,
    _ReturnLostRevenueCase,
    _RefuseLostRevenueCase,
    _WithdrawLostRevenueCase,
)
