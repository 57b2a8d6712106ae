"""What turns a calculator's results into documents. An area declares it in its `publisher` module."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from registries.forms import Draft
from settlement.runs.models import Run

PUBLISHERS: dict[str, "Publisher"] = {}


class Publisher(ABC):
    calculator: str

    @abstractmethod
    def parts(self, run: Run) -> Sequence[Any]:
        """Pieces of the writing, as JSON values, that different workers may take. Put the longest first."""

    @abstractmethod
    def drafts(self, run: Run, part: Any) -> Iterable[Draft]:
        """A part's documents, each written before the next is asked for. None is empty."""


def register(publisher: Publisher) -> None:
    PUBLISHERS[publisher.calculator] = publisher
