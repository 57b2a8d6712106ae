"""The participant's form of a case: starting it, saving it, and its preliminary figure."""

from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.endpoints import Detail
from portal.kit.facts import Shown
from portal.kit.offering import is_offered
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from portal.lost_revenue.editing import AttachToLostRevenueRequest, EditLostRevenueRequest, StartLostRevenueRequest
from portal.lost_revenue.forms import CaseForm
from portal.lost_revenue.scope import BOTH_SIDES, case_in, url_of
from portal.lost_revenue.serializers import LostRevenueCasePreviewSerializer, LostRevenueCaseSavedSerializer
from portal.lost_revenue.showing import answer_facts, shown_outage
from settlement.lost_revenue import case_drafting
from settlement.lost_revenue.case_answers import CASE_FLAGS
from settlement.lost_revenue.case_drafting import STOPPED_GTP, STOPPED_HOURS
from settlement.lost_revenue.case_workflow import answers_of_case, review_case
from settlement.lost_revenue.drafting import PLAN_FILE, SAME_KWH
from settlement.lost_revenue.models import Case
from settlement.rules.messages import Message


def _saved(case: Case, remarks: list[Message]) -> dict[str, Any]:
    """With no figures: the form saves itself at every pause, and a case takes seconds to estimate."""
    answers = answers_of_case(case, timezone.localdate())
    answers.warnings.extend(remark.at(PLAN_FILE) for remark in remarks)
    return {"case": case, "answers": answers, "fingerprint": Shown.of(answer_facts(case)).fingerprint}


class StartLostRevenueCase(StartLostRevenueRequest):
    """Make a draft of one outage over any months and ГТП. No field is needed at first, and any may be sent."""

    title = _("New lost-revenue case")
    template = "lost_revenue/new_case.html"
    explanation = _(
        "A case is one outage, however many months and ГТП it covers. It has one plan, one letter and one contract, "
        "and ends in one signed summary for your claim."
    )
    form_class = CaseForm
    serializer = LostRevenueCaseSavedSerializer
    way_back = WayBack("lost_revenue:case_withdraw")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("lost_revenue:list")}

    def perform(self, data: dict[str, Any]) -> Case:
        form, user = self.answers, self.viewer.user
        return case_drafting.start_case(
            self.viewer.company, form.typed, form.uploads, user=user, today=timezone.localdate(), remarks=self.remarks
        )

    def api_outcome(self, outcome: Case) -> dict[str, Any]:
        return _saved(outcome, self.remarks)


class EditLostRevenueCase(EditLostRevenueRequest):
    """Save the fields that are sent, right or wrong, and get what is wrong with each. Send files as multipart."""

    title = _("Lost-revenue case")
    template = "lost_revenue/edit_case.html"
    form_class = CaseForm
    serializer = LostRevenueCaseSavedSerializer
    way_back = WayBack("lost_revenue:case_edit")

    def load(self) -> Case:
        return case_in(self)

    def perform(self, data: dict[str, Any]) -> Case:
        form, today = self.answers, timezone.localdate()
        case = case_drafting.save_case(self.object, form.typed, form.uploads, today=today, remarks=self.remarks)
        if not data["add_hours"]:
            return case
        return case_drafting.add_stopped_hours(
            case, data[STOPPED_GTP], data[STOPPED_HOURS], data[SAME_KWH], today=today
        )

    def api_outcome(self, outcome: Case) -> dict[str, Any]:
        return _saved(outcome, self.remarks)

    def problems_of(self, outcome: Case) -> list[Message]:
        return answers_of_case(outcome, timezone.localdate()).problems

    def context(self) -> dict[str, Any]:
        answers = answers_of_case(self.object, timezone.localdate())
        context = self.form_context(answers.problems, answers.warnings)
        return context | {"title": self.object, "flags": [context["fields"][item.name] for item in CASE_FLAGS]}


class AttachToLostRevenueCase(AttachToLostRevenueRequest):
    """For a case that is already submitted. Send the files as multipart."""

    def load(self) -> Case:
        return case_in(self)


class PreviewLostRevenueCase(Detail[dict[str, Any]]):
    """What stops a submission, and the figures that today's market data gives. Nothing is stored."""

    roles = BOTH_SIDES
    scope = Parties("participant", of="filed")
    title = _("Preliminary estimate")
    template = "lost_revenue/preview_case.html"
    serializer = LostRevenueCasePreviewSerializer

    @cached_property
    def filed(self) -> Case:
        return case_in(self)

    def load(self) -> dict[str, Any]:
        found = review_case(self.filed, timezone.localdate())
        outage = found.outage
        parts = [{"subject": subject, "figures": outage.figures.get(subject)} for subject in found.reviews]
        return {"case": self.filed, "review": found, "outage": outage if outage.figures else None, "parts": parts}

    def context(self) -> dict[str, Any]:
        editable = is_offered(url_of(self.filed, "edit"), self.request)
        outage = self.object["outage"]
        return {
            "subtitle": self.filed,
            "back": url_of(self.filed, "edit" if editable else "detail"),
            "editable": editable,
            "shown": outage and shown_outage(outage),
        }
