"""What a kind of contract supplies in order to take part in runs. An app declares it in its `calculator` module."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.dispatch import Signal

from settlement.rules.declaring import declare
from settlement.rules.messages import Message, phrase
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.snapshot import Snapshot

# For other programs: sent with `run` inside the transaction that publishes it, after the calculators' own hooks.
run_published = Signal()

# Titles, as phrases, of the values of `Claim.market` and `Claim.kind`.
MARKET_TITLES: dict[str, str] = {}
CLAIM_TITLES: dict[str, str] = {
    "advance_1": phrase("First advance"),
    "advance_2": phrase("Second advance"),
    "final": phrase("Final amount"),
    "true_up": phrase("True-up"),
}


class Claim(NamedTuple):
    """What a run says is owed under one contract, VAT included. Below zero, the creditor returns it.

    Within a period and stage, `(market, kind, contract, debtor, creditor)` names the same debt in every version.
    """

    market: str
    kind: str
    contract: str
    debtor: str
    creditor: str
    due: date
    gross_kop: int
    vat_kop: int | None

    @property
    def gtp(self) -> str:
        """The seller's ГТП, where a contract is for one. It is no field, since programs unpack the eight above."""
        return ""


@cache
def claims_under(gtp: str) -> type[Claim]:
    """The kind of `Claim` whose `gtp` is this one."""
    return type("Claim", (Claim,), {"__slots__": (), "gtp": gtp})


class Amount(NamedTuple):
    """A line of a run, for comparing versions. The first four fields say which line it is."""

    market: str
    kind: str
    contract: str
    place: str  # the ГТП or the station
    volume: Decimal | None
    price: Decimal | None
    gross_rub: Decimal


class Calculator(ABC):
    key: str
    stages: tuple[Stage, ...]
    order = 0  # of `conclude`, where a later one may read an earlier one's stored results, and of the publication hooks

    @abstractmethod
    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        """Everything the result depends on and nothing else, with all that is `missing`. None: nothing to settle."""

    def parts(self, inputs: Snapshot) -> Sequence[Any]:
        """Pieces of the work, as JSON values, that different workers may take."""
        return []

    def calculate(self, run: Run, inputs: Snapshot, part: Any) -> Any:
        """A part's results, computed outside any transaction."""
        raise NotImplementedError

    def store(self, run: Run, results: Any) -> None:
        raise NotImplementedError

    def conclude(self, run: Run, inputs: Snapshot) -> None:
        """Compute and store what needs all the parts, in the transaction that completes the run."""
        return None

    def objections_to_publishing(self, run: Run) -> Iterable[Message]:
        """Asked about a run of any stage, once it is marked as published. An objection undoes the publication."""
        return ()

    def after_publication(self, run: Run) -> None:
        """Called for a run of any stage, in the transaction that publishes it, if nobody objects."""
        return None

    def claims(self, run: Run) -> Iterable[Claim]:
        return ()

    def amounts(self, run: Run, participant: str | None) -> Iterable[Amount]:
        """The lines to which the participant is a party; all of them for `None`."""
        return ()

    @abstractmethod
    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        """Calculate again from the frozen inputs, and name each stored result that differs."""


CALCULATORS: dict[str, Calculator] = {}


def register(calculator: Calculator) -> None:
    declare(CALCULATORS, calculator.key, calculator)


def all_calculators() -> list[Calculator]:
    return sorted(CALCULATORS.values(), key=lambda each: (each.order, each.key))


def calculators_of(stage: str) -> list[Calculator]:
    return [each for each in all_calculators() if stage in each.stages]
