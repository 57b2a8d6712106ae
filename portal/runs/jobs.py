from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.kit import formats
from portal.kit.access import EVERY_ROLE, OPERATOR, Viewer
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Among
from portal.kit.ways_back import NoWayBack
from portal.runs.serializers import JobSerializer
from settlement.rules.messages import Message, say
from settlement.runs.jobs import queue
from settlement.runs.models import Job

KIND_TITLES = {
    "clearing.approve": _("Carrying out a decision"),
    "clearing.cover_notices": _("Notice about cover"),
    "clearing.execute": _("Execution of a session"),
    "clearing.late_fees": _("Charging of late fees"),
    "clearing.preview": _("Preview of a session"),
    "clearing.set_off_notices": _("Notices of set-off"),
    "comparing.compare": _("Comparison with the old system"),
    "contracts.application": _("Signing a bilateral application"),
    "contracts.register": _("Monthly register of contracts"),
    "delivery.address_documents": _("Preparing mail with documents"),
    "delivery.address_notices": _("Preparing mail with notices"),
    "delivery.send": _("Sending mail"),
    "intake.check": _("Check of files"),
    "intake.load": _("Data load"),
    "lost_revenue.calculate": _("Lost revenue"),
    "lost_revenue.calculate_case": _("Lost revenue"),
    "matrices.publish_list": _("Publication of list 46"),
    "opening.check": _("Check of opening balances"),
    "opening.post": _("Moving in"),
    "papers.pack": _("Papers for accounting"),
    "papers.send_acts": _("Sending reconciliation acts"),
    "papers.year_statement": _("Statement of a year"),
    "registries.publish": _("Publication"),
    "runs.calculate": _("Calculation"),
    "runs.review": _("Search for outdated runs"),
    "zones.publish_forms": _("Publication of uploaded forms"),
}


def _jobs_of(viewer: Viewer) -> QuerySet[Job]:
    return Job.objects.all() if viewer.is_operator else Job.objects.filter(requested_by=viewer.user)


class JobProgress(Detail[Job]):
    """Background work: the operator sees any, and others what they started."""

    roles = EVERY_ROLE
    scope = Among(_jobs_of)
    title = _("Work in progress")
    template = "runs/job.html"
    serializer = JobSerializer

    def load(self) -> Job:
        return get_object_or_404(Job, pk=self.kwargs["pk"])

    def _next_url(self) -> str | None:
        url = self.request.GET.get("next")
        return url if url and url.startswith("/") and url_has_allowed_host_and_scheme(url, None) else None

    def page(self) -> HttpResponseBase:
        job = self.load()
        if job.state != Job.State.DONE:
            return super().page()
        url = self._next_url()
        if job.result.get("unchanged"):
            messages.info(self.request, _("The inputs have not changed, so no new version was made."))
        elif outcome := job.result.get("outcome"):
            messages.success(self.request, formats.anything(Message.from_json(outcome)))
        elif url and job.kind in KIND_TITLES:
            messages.success(self.request, _("%(work)s: done.") % {"work": KIND_TITLES[job.kind]})
        return redirect(url) if url else super().page()

    def context(self) -> dict[str, Any]:
        job = self.object
        may_cancel = self.viewer.is_operator and not job.finished and job.parent_id is None
        titles = {Job.State.FAILED: _("The work could not be done"), Job.State.DONE: _("The work is done")}
        return {
            "title": titles.get(Job.State(self.object.state), self.title),
            "subtitle": KIND_TITLES.get(self.object.kind),
            "back": self._next_url(),
            "links": [(_("Cancel the work"), reverse("operations:cancel_job", args=[job.pk]))] if may_cancel else [],
        }


class CancelJob(Action[Job]):
    roles = OPERATOR
    title = _("Cancel the work")
    explanation = _("The step that is running stores nothing. The work ends as failed, and can be started again.")
    submit = _("Cancel the work")
    way_back = NoWayBack(_("The work must then be started again from its own page."))

    def obstacles(self) -> Iterator[Message]:
        if self.object.finished:
            yield say("This work has already ended.")

    def facts(self) -> Facts:
        return {_("Work"): KIND_TITLES.get(self.object.kind, self.object.kind), _("Started"): self.object.created_at}

    def load(self) -> Job:
        return get_object_or_404(Job, pk=self.kwargs["pk"], parent=None)

    def perform(self, data: dict[str, Any]) -> None:
        queue.cancel(self.object, by=self.viewer.user)

    def next_url(self, outcome: None) -> str:
        return reverse("runs:job", args=[self.object.pk])

    def context(self) -> dict[str, Any]:
        return {"subtitle": KIND_TITLES.get(self.object.kind), "back": self.next_url(None)}


class JobFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Job.State.choices)


class Jobs(Listing[Job]):
    roles = OPERATOR
    title = _("Background work")
    filters = JobFilters
    search = ("kind", "key")
    columns = (
        Column("id", _("Number"), 0, link=lambda job: reverse("runs:job", args=[job.pk])),
        Column("kind", _("Kind"), labels=KIND_TITLES),
        Column("key", _("Key")),
        Column("state", _("State"), labels=dict(Job.State.choices), badge=True),
        Column("percent", _("Done, per cent"), 0),
        Column("requested_by", _("Started by"), read="requested_by__username"),
        Column("created_at", _("Started"), "moment"),
        Column("finished_at", _("Finished"), "moment"),
    )

    def rows(self) -> QuerySet[Job]:
        return (
            Job.objects.filter(parent=None).select_related("requested_by").defer("arguments", "result").order_by("-id")
        )
