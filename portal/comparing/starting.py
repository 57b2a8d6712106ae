from collections.abc import Iterator
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.intake.forms import SeveralFilesField
from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.facts import Facts
from portal.kit.ways_back import CHANGES_NOTHING
from portal.reports.findings import ColumnsField
from registries.comparing.comparing import STAGES
from registries.comparing.services import newest_runs, obstacles_to_comparing
from registries.comparing.work import start_comparison
from settlement.intake.hints import Hints
from settlement.rules.messages import Message
from settlement.runs.models import Job


class _CompareForm(forms.Form):
    files = SeveralFilesField(  # type: ignore[assignment]
        label=_("Files"),
        allow_empty_file=True,
        help_text=_(
            "ЦФР's XML, participants' workbooks, or a table with the columns kind, contract and amount_rub. "
            "Up to 100 MB at a time: pack a large month into a zip."
        ),
    )
    stage = forms.ChoiceField(
        label=_("Stage"),
        choices=[("", _("All that the files hold")), *((stage.value, stage.label) for stage in STAGES)],
        required=False,
    )
    column = ColumnsField()


class CompareMonth(Action[None]):
    """Set the old system's registries against our newest version, a draft included. The job's result names it."""

    roles = OPERATOR
    title = _("Compare with the old system")
    explanation = _(
        "Only the kinds of payment and the mechanisms that the files hold are compared. No amount changes, and "
        "participants see nothing. The result stays with the run, for its reviewer."
    )
    submit = _("Compare")
    form_class = _CompareForm
    way_back = CHANGES_NOTHING

    def facts(self) -> Facts:
        return {_("Against"): [run.title for run in newest_runs(self.period).values()]}

    def obstacles(self) -> Iterator[Message]:
        return obstacles_to_comparing(self.period)

    def perform(self, data: dict[str, Any]) -> Job:
        hints = Hints(columns=data["column"])
        return start_comparison(self.period, data["files"], stage=data["stage"], hints=hints, user=self.viewer.user)

    def next_url(self, outcome: Job) -> str:
        return reverse("comparing:list", args=[self.period], query={"job": outcome.pk})

    def context(self) -> dict[str, Any]:
        return {"back": reverse("runs:board", args=[self.period])}
