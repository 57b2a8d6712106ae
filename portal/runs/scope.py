from functools import cached_property
from typing import Any, ClassVar

from django.http import Http404
from django.shortcuts import get_object_or_404

from portal.kit.endpoints import Endpoint
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import published_runs


class RunsOfPeriod(Endpoint):
    """For a page of a period's results: its current versions, or the one run that `?run=` names."""

    stages: ClassVar[tuple[Stage, ...]] = (Stage.ADVANCE, Stage.FINAL)

    @cached_property
    def runs(self) -> list[Run]:
        named = self.request.GET.get("run")
        if not named:
            return published_runs(self.period, tuple(self.stages))
        if not (named.isascii() and named.isdigit() and len(named) < 19):
            raise Http404
        return [get_object_or_404(self.viewer.runs(), period=self.period, stage__in=self.stages, pk=named)]

    def context(self) -> dict[str, Any]:
        return {"runs": self.runs}
