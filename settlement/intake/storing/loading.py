from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from settlement.intake.models import Load
from settlement.intake.problems import Place, Problems
from settlement.intake.report import Report
from settlement.intake.spelling import nearest
from settlement.intake.storing.journal import Journal
from settlement.rules.messages import Message, say

LONGEST_SOURCE = 300
MOST_SUGGESTIONS = 50


@dataclass
class Loading:
    """The state of a load under way."""

    load: Load
    on_rows: Callable[[int], None]
    problems: Problems = field(default_factory=Problems)
    report: Report = field(default_factory=Report)
    # By column name, the values in this load's rows that errors kept from being stored. Rows that refer to them
    # are not at fault, and are not reported.
    unstored: defaultdict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))

    @cached_property
    def journal(self) -> Journal:
        return Journal(self.load)

    def unknown(self, value: object, known: Collection[Any]) -> Message:
        suggestion = nearest(str(value), map(str, known)) if len(self.problems) < MOST_SUGGESTIONS else None
        if suggestion:
            return say("This is not in the register. Did you mean %(code)s?", code=suggestion)
        return say("This is not in the register. Load it first, or in the same load.")


def source_of(place: Place) -> str:
    return str(place)[-LONGEST_SOURCE:]
