"""The participant's form: starting a request, saving it, and its preliminary figure."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.kit.access import PARTICIPANT
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, Shown, is_as_shown, no_facts
from portal.kit.navigation import default_period
from portal.kit.offering import is_offered
from portal.kit.scopes import OWN, Parties, Scope
from portal.kit.ways_back import NoWayBack, WayBack
from portal.lost_revenue.forms import LateScansForm, RequestForm, shown_fields
from portal.lost_revenue.scope import BOTH_SIDES, attachments_of, request_in, url_of
from portal.lost_revenue.serializers import (
    LostRevenuePreviewSerializer,
    LostRevenueSavedSerializer,
)
from portal.lost_revenue.showing import answer_facts, part_title, shown_figures
from settlement.intake.reading import InputFile
from settlement.lost_revenue import attachments, drafting, items
from settlement.lost_revenue.drafting import tidy
from settlement.lost_revenue.estimating import answers_of, review
from settlement.lost_revenue.models import Attachment, Case, Request
from settlement.lost_revenue.workflow import wrong_state
from settlement.market.models import Zone
from settlement.rules.messages import Message, distinct
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.storage.text import translated


def reviewed(request: Request) -> dict[str, Any]:
    return {"request": request, "review": review(request, timezone.localdate())}


class _FormAction(Action):
    roles = PARTICIPANT
    scope: ClassVar[Scope] = Parties("participant")
    form_class: ClassVar[Any] = RequestForm
    serializer: ClassVar[Any] = LostRevenueSavedSerializer
    way_back = WayBack("lost_revenue:edit")

    def form(self, data: Any, files: Any) -> Any:
        initial = self.object.answers if self.object else {"period": default_period()}
        self.answers = self.form_class(data, files, initial=initial)
        self.answers.offer_gtps(self.object.participant_id if self.object else self.viewer.company)
        self.remarks: list[Message] = []  # how an uploaded plan was read
        return self.answers

    def api_outcome(self, outcome: Any) -> dict[str, Any]:
        found = reviewed(outcome)
        found["review"].remarks.extend(remark.at(drafting.PLAN_FILE) for remark in self.remarks)
        return found | {"fingerprint": Shown.of(answer_facts(outcome)).fingerprint}

    def respond(self, outcome: Request) -> HttpResponseBase:
        for remark in self.remarks:
            messages.warning(self.request, translated(remark))
        return super().respond(outcome)


class StartLostRevenueRequest(_FormAction):
    """Make a draft, filled in from the company's profile. Only `gtp` and `period` are needed at first."""

    title = _("New lost-revenue request")
    template = "lost_revenue/new.html"
    explanation = _(
        "If a contractor, a fuel supplier or another company outside the market cost you output, the operator can "
        "estimate what you lost, for your claim. A request covers one ГТП and one month."
    )
    submit = _("Continue")
    scope = OWN
    facts = no_facts
    way_back = WayBack("lost_revenue:withdraw")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("lost_revenue:list")}

    def perform(self, data: dict[str, Any]) -> Request | Case:
        form = self.answers
        user = self.viewer.user
        return drafting.start_request(
            self.viewer.company, form.typed, form.uploads, user=user, today=timezone.localdate(), remarks=self.remarks
        )

    def next_url(self, outcome: Request) -> str:
        return url_of(outcome, "edit")


class EditLostRevenueRequest(_FormAction):
    """Save the fields that are sent, right or wrong, and get what is wrong with each. Send files as multipart."""

    title = _("Lost-revenue request")
    template = "lost_revenue/edit.html"
    done = _("The draft is saved.")

    def load(self) -> Request | Case:
        return request_in(self)

    def facts(self) -> Facts:
        return answer_facts(self.object)

    def obstacles(self) -> Iterator[Message]:
        return wrong_state(self.object, *Request.EDITABLE)

    def form(self, data: Any, files: Any) -> Any:
        """What an older tab has left as it found it takes the newer text, so that saving again erases none."""
        if data is not None and (seen := data.get("fingerprint")):
            data = data.copy()
            fields = self.form_class.answer_items
            for name in fields.keys() & data.keys():
                typed = data[name] == "True" if fields[name].holds == "flag" else tidy(name, data[name], fields)
                if is_as_shown(_(fields[name].title), typed, seen):
                    data[name] = str(self.object.answers.get(name, ""))
        return super().form(data, files)

    def page(self) -> HttpResponseBase:
        request = self.load()
        if self.request.method != "POST" and any(wrong_state(request, *Request.EDITABLE)):
            return redirect(url_of(request))
        return super().page()

    def perform(self, data: dict[str, Any]) -> Request | Case:
        today = timezone.localdate()
        form = self.answers
        request = drafting.save_draft(self.object, form.typed, form.uploads, today=today, remarks=self.remarks)
        return (
            drafting.add_chosen_hours(request, data[drafting.SAME_KWH], today=today) if data["add_hours"] else request
        )

    def problems_of(self, outcome: Any) -> list[Message]:
        return answers_of(outcome, timezone.localdate()).problems

    def next_url(self, outcome: Request) -> str:
        if "check" in self.request.POST:
            if not self.problems_of(outcome):
                return url_of(outcome, "preview")
            return f"{url_of(outcome, 'edit')}?checked=1"
        uploaded = items.PLAN if "add_hours" in self.request.POST else next(iter(self.answers.uploads), "")
        return url_of(outcome, "edit") + (f"#field_{uploaded}" if uploaded else "")

    def _is_worth_showing(self, message: Message) -> bool:
        """A field that nobody has come to yet is not scolded until the whole form is checked."""
        return "checked" in self.request.GET or bool(self.object.answers.get(message.place))

    def form_context(self, problems: list[Message], warnings: list[Message]) -> dict[str, Any]:
        scans = self.object.attachments.defer("content")
        fields = shown_fields(self.answers, *(filter(self._is_worth_showing, each) for each in (problems, warnings)))
        return {
            "back": url_of(self.object),
            "save_url": url_of(self.object, "edit", "api:"),
            "fields": fields,
            "detail_fields": [fields[item.name] for item in items.DETAILS],
            "faulty": [shown for shown in fields.values() if shown.problems],
            "certified_copies": scans.filter(kind=Attachment.Kind.CERTIFIED_COPY),
            "attachments": scans.exclude(kind=Attachment.Kind.CERTIFIED_COPY),
            "largest_mb": attachments.LARGEST_MB,
            "returned": self.object.transitions.filter(state=Request.State.RETURNED).last(),
        }

    def context(self) -> dict[str, Any]:
        request = self.object
        found = review(request, timezone.localdate())
        context = self.form_context(found.problems, [*found.missing, *found.warnings])
        return context | {
            "title": gettext("Lost-revenue request № %(number)s") % {"number": request.pk},
            "energy_fields": [context["fields"][item.name] for item in items.ENERGY],
            "script_data": {"period": str(request.period), "hours": found.answers.hours, "zones": dict(Zone.choices)},
        }


class AttachToLostRevenueRequest(Action):
    """For a request that is already submitted. Send the files as multipart."""

    roles = PARTICIPANT
    scope = Parties("participant")
    title = submit = _("Attach a scan")
    form_class = LateScansForm
    way_back = NoWayBack(_("The operator is told. What is attached after submitting cannot be removed."))

    def facts(self) -> Facts:
        attached = self.object.attachments.values_list("file_name", flat=True)
        return {_("Company"): self.object.participant.name, _("Attachments"): list(attached)}

    def obstacles(self) -> Iterator[Message]:
        return wrong_state(self.object, *drafting.TAKING_LATE_SCANS)

    def load(self) -> Request | Case:
        return request_in(self)

    def perform(self, data: dict[str, Any]) -> Request | Case:
        files = {kind: InputFile.from_upload(file) for kind, file in data.items() if file}
        return drafting.attach_after_submitting(self.object, files)

    def next_url(self, outcome: Request) -> str:
        return url_of(outcome)


class RemoveLostRevenueAttachment(Action[Attachment]):
    roles = PARTICIPANT
    scope = Parties("owner__participant")
    title = _("Remove an attachment")
    submit = _("Remove")
    way_back = WayBack("lost_revenue:edit")

    def facts(self) -> Facts:
        return {_("Request"): self.object.owner}

    def obstacles(self) -> Iterator[Message]:
        return wrong_state(self.object.owner, *Request.EDITABLE)

    def load(self) -> Attachment:
        return get_object_or_404(attachments_of(self.viewer).defer("content"), pk=self.kwargs["pk"])

    def perform(self, data: dict[str, Any]) -> Request | Case:
        return drafting.remove_attachment(self.object)

    def next_url(self, outcome: Request) -> str:
        return f"{url_of(outcome, 'edit')}#field_{self.object.kind}"


class PreviewLostRevenueRequest(Detail[dict[str, Any]]):
    """What stops a submission, and the figures that today's market data gives. Nothing is stored."""

    roles = BOTH_SIDES
    scope = Parties("participant", of="filed")
    title = _("Preliminary estimate")
    template = "lost_revenue/preview.html"
    serializer = LostRevenuePreviewSerializer

    @cached_property
    def filed(self) -> Request:
        return request_in(self)

    def load(self) -> dict[str, Any]:
        found = reviewed(self.filed)
        estimate = found["review"].estimate
        outputs = [
            {
                "date": day_of(estimate.period, hour),
                "hour": hour % HOURS_A_DAY,
                "planned_mwh": was,
                "assumed_mwh": would,
            }
            for hour, (was, would) in (estimate.figures.outputs_mwh.items() if estimate else ())
        ]
        return found | {"outputs": outputs}

    def context(self) -> dict[str, Any]:
        request = self.object["request"]
        found = self.object["review"]
        editable = is_offered(url_of(request, "edit"), self.request)
        return {
            "subtitle": request,
            "back": url_of(request, "edit" if editable else "detail"),
            "editable": editable,
            "shown": found.estimate and shown_figures(found.estimate.figures, found.estimate.period),
            "missing": [(part_title(message.place), message) for message in found.missing],
            "warnings": distinct(found.warnings),
        }
