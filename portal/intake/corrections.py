"""Undoing a load, and removing rows. Each is shown before it is done."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.intake.forms import RemovalForm, UndoForm
from portal.intake.reports import shown_report
from portal.intake.serializers import LoadReportSerializer
from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, no_facts
from portal.kit.ways_back import WayBack
from settlement.intake import selectors
from settlement.intake.models import Load
from settlement.intake.removing import remove_rows
from settlement.intake.report import Report
from settlement.intake.undoing import obstacles_to_undoing, undo_load
from settlement.rules.messages import Message, Refusal, say


class CorrectionSerializer(serializers.Serializer[Any]):
    load = serializers.IntegerField(source="load_id", allow_null=True, help_text="Null after a dry run")
    preview = serializers.CharField(source="mark", help_text="Send it back to confirm just this result")
    report = LoadReportSerializer(source="*")


class _Correction(Action):
    roles = OPERATOR
    template = "intake/correction.html"
    serializer = CorrectionSerializer

    def correct(self, data: Mapping[str, Any], *, dry_run: bool) -> Report:
        raise NotImplementedError

    def perform(self, data: dict[str, Any]) -> Report:
        report = self.correct(data, dry_run=data["dry_run"])
        if data["preview"] and not data["dry_run"] and data["preview"] != report.mark:
            raise Refusal(say("The result would differ from the preview. Look at it again before you confirm."))
        return report

    def _perform(self, form: Any) -> Report:
        """A dry run changes nothing, so the audit log does not record it."""
        return self.perform(form.cleaned_data) if form.cleaned_data["dry_run"] else super()._perform(form)

    def respond(self, outcome: Report) -> Any:
        if outcome.load_id:
            return super().respond(outcome)
        form = self.form(self.request.POST, None)
        return self.render(form=form, explanation=self.explanation, submit=self.submit, **shown_report(outcome))

    def next_url(self, outcome: Report) -> str:
        return reverse("intake:load", args=[outcome.load_id])


class UndoLoad(_Correction):
    """With `dry_run`, only report what would be put back and taken away."""

    title = _("Undo the load")
    explanation = _("What the load overwrote comes back, and what it added goes. Runs that read it become outdated.")
    submit = _("Undo the load")
    done = _("The load is undone.")
    form_class = UndoForm
    way_back = WayBack("intake:send", _("The load's files are kept, and can be loaded again."))
    lists_facts = False

    def load(self) -> Load:
        return get_object_or_404(selectors.loads(), pk=self.kwargs["pk"])

    def facts(self) -> Facts:
        return {_("State"): self.object.state.label}

    def obstacles(self) -> Iterable[Message]:
        return obstacles_to_undoing(self.object)

    def correct(self, data: Mapping[str, Any], *, dry_run: bool) -> Report:
        return undo_load(self.object, reason=data["reason"], user=self.viewer.user, dry_run=dry_run)

    def context(self) -> dict[str, Any]:
        return {"subtitle": f"№ {self.object.pk}", "back": reverse("intake:load", args=[self.object.pk])}


class RemoveRows(_Correction):
    """With `dry_run`, only report the rows that would go."""

    title = _("Remove rows")
    explanation = _(
        "The removal is kept in the history of loads, and can be undone. Runs that read the rows become outdated."
    )
    submit = _("Remove the rows")
    done = _("The rows are removed.")
    form_class = RemovalForm
    facts = no_facts  # the preview's mark guards what was shown
    way_back = WayBack("intake:undo")

    def form(self, data: Mapping[str, Any] | None, files: Any) -> RemovalForm:
        return RemovalForm(data, initial={"table": self.request.GET.get("table")})

    def correct(self, data: Mapping[str, Any], *, dry_run: bool) -> Report:
        return remove_rows(data["table"], data["where"], reason=data["reason"], user=self.viewer.user, dry_run=dry_run)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("intake:loads")}
