"""Places on the operator's pages for the areas that build on runs. An area fills them from its `urls` module."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from settlement.rules.period import Period
from settlement.runs.models import Run

_Subject = ParamSpec("_Subject")


@dataclass(frozen=True)
class Panel:
    template: str
    context: dict[str, Any]


class _Place(Generic[_Subject]):
    """Decorate a function that yields the place's panels."""

    def __init__(self) -> None:
        self._sources: list[Callable[_Subject, Iterable[Panel]]] = []

    def __call__(self, source: Callable[_Subject, Iterable[Panel]]) -> Callable[_Subject, Iterable[Panel]]:
        self._sources.append(source)
        return source

    def drawn(self, request: HttpRequest, *args: _Subject.args, **kwargs: _Subject.kwargs) -> list[SafeString]:
        panels = (panel for source in self._sources for panel in source(*args, **kwargs))
        return [render_to_string(panel.template, panel.context, request) for panel in panels]


on_home: _Place[[]] = _Place()  # first on the operator's Home
on_board: _Place[[Period]] = _Place()  # under a month's stages
on_review: _Place[[Run]] = _Place()  # under a run's warnings; the operator alone sees it
