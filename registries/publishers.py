"""What turns a calculator's results into documents. An area declares it in its `publisher` module."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from registries.forms import Draft
from settlement.rules.declaring import declare
from settlement.runs.models import Run
from settlement.runs.selectors import calculators_in

PUBLISHERS: dict[str, "Publisher"] = {}


class Publisher(ABC):
    calculator: str
    in_every_run = False  # then `calculator` is only its own key

    @abstractmethod
    def parts(self, run: Run) -> Sequence[Any]:
        """Pieces of the writing, as JSON values, that different workers may take. Put the longest first."""

    @abstractmethod
    def drafts(self, run: Run, part: Any) -> Iterable[Draft]:
        """A part's documents, each written before the next is asked for. None is empty."""


def register(publisher: Publisher) -> None:
    declare(PUBLISHERS, publisher.calculator, publisher)


def publishers_of(run: Run) -> list[Publisher]:
    """Those of the run's calculators, and those that take part in every run."""
    keys = [calculator.key for calculator in calculators_in(run)]
    own = [PUBLISHERS[key] for key in keys if key in PUBLISHERS]
    return own + [publisher for publisher in PUBLISHERS.values() if publisher.in_every_run]
