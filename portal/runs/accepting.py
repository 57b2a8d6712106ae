"""An outdated run: what a correction would change, and accepting the run as it is."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit import formats
from portal.kit.access import OPERATOR
from portal.kit.columns import MONEY, Column
from portal.kit.facts import Facts
from portal.kit.listing import Listing, table_of
from portal.kit.ways_back import WayBack
from portal.runs.changes import InputChanges
from portal.runs.steps import ReasonForm, RunAction
from settlement.rules.messages import Message, refuse_if
from settlement.runs import decisions
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.drift import Drift, drift_of
from settlement.runs.models import Run
from settlement.runs.movers import Bill
from settlement.runs.readiness import readiness_of

_ROWS_SHOWN = 10


def _more(bill: Bill) -> Decimal | None:
    return bill.difference_rub if bill.difference_rub > 0 else None


def _less(bill: Bill) -> Decimal | None:
    return -bill.difference_rub if bill.difference_rub < 0 else None


class BillsOfCorrection(Listing[Bill]):
    """What each participant would pay, less what it would receive, if the run were calculated on today's inputs."""

    roles = OPERATOR
    title = _("What a correction would change")
    empty = _("No amount would change.")
    columns = (
        Column("participant", _("Participant")),
        Column("more_rub", _("Would cost it"), MONEY, _more, total=True),
        Column("less_rub", _("Would be in its favour"), MONEY, _less, total=True),
        Column("market", _("Most of it under"), labels=MARKET_TITLES, wraps=True, minor=True),
    )

    @cached_property
    def run(self) -> Run:
        return get_object_or_404(Run, pk=self.kwargs["pk"], state=Run.State.PUBLISHED)

    def rows(self) -> list[Bill]:
        drift = drift_of(self.run)
        refuse_if(drift.obstacles)
        return drift.bills

    def context(self) -> dict[str, Any]:
        return {"subtitle": formats.anything(self.run.title), "back": reverse("runs:detail", args=[self.run.pk])}


class AcceptRun(RunAction):
    title = submit = _("Accept as it is")
    template = "runs/accept.html"
    explanation = _("The published amounts stand, though the inputs have changed. A further change outdates it again.")
    done = _("The run is accepted as it is.")
    form_class = ReasonForm
    way_back = WayBack("runs:start", _("A correction can still be calculated later."))
    lists_facts = False

    @cached_property
    def _drift(self) -> Drift:
        return drift_of(self.object)

    @property
    def _moved_rub(self) -> Decimal | None:
        return None if self._drift.obstacles else sum(filter(None, map(_more, self._drift.bills)), Decimal("0.00"))

    def _inputs(self) -> dict[str, Any]:
        return table_of([column for column in InputChanges.columns if column.shown], self._drift.inputs[:_ROWS_SHOWN])

    def obstacles(self) -> Iterable[Message]:
        return decisions.obstacles_to_accepting(self.object)

    def facts(self) -> Facts:
        return {
            _("Inputs that changed"): [" · ".join(cell["text"] for cell in row) for row in self._inputs()["rows"]],
            _("Checksum of the inputs"): readiness_of(self.object.period, self.object.stage).inputs_sha256[:12],
            _("A correction would move"): None if self._moved_rub is None else formats.roubles(self._moved_rub),
        }

    def perform(self, data: dict[str, Any]) -> Run:
        decisions.accept_as_it_is(self.object, reason=data["reason"], user=self.viewer.user)
        return self.object

    def render(self, status: int = 200, **context: Any) -> Any:
        """Not in `context`, which a page of obstacles would also ask for."""
        drift = self._drift
        bills = table_of(BillsOfCorrection.columns, drift.bills[:_ROWS_SHOWN])
        return super().render(
            status, drift=drift, moved_rub=self._moved_rub, bills=bills, inputs=self._inputs(), **context
        )
