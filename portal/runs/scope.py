from functools import cached_property
from typing import Any, ClassVar

from django.http import Http404
from django.shortcuts import get_object_or_404

from portal.kit.endpoints import Endpoint
from settlement.runs.models import Run, Stage


class RunsOfPeriod(Endpoint):
    """For a page of a period's results: its current versions, or the one run that `?run=` names."""

    stages: ClassVar[tuple[Stage, ...]] = (Stage.ADVANCE, Stage.FINAL)

    @cached_property
    def runs(self) -> list[Run]:
        runs = self.viewer.runs().filter(period=self.period, stage__in=self.stages).defer("stored_warnings")
        named = self.request.GET.get("run")
        if not named:
            return list(runs.filter(state=Run.State.PUBLISHED))
        if not (named.isascii() and named.isdigit() and len(named) < 19):
            raise Http404
        return [get_object_or_404(runs, pk=named)]

    def context(self) -> dict[str, Any]:
        return {"runs": self.runs}
