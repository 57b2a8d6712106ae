"""What last month had and this one lacks. It stops no run, so the board and the review name it. [assumed]

An app declares its sources in its `omissions` module.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from django.db.models import QuerySet

from settlement.rules.messages import Message, say, say_roubles
from settlement.rules.period import Period
from settlement.runs.snapshot import Snapshot

_PLACE = "omission"  # marks it among a run's warnings
_MOST_NAMED = 5


@dataclass(frozen=True)
class Omission:
    table: str  # where it is put right
    what: Message
    cause: Message
    at_stake_rub: Decimal | None  # with VAT; None if these inputs cannot tell
    market: str = ""

    def as_sentence(self) -> Message:
        if not self.at_stake_rub:
            return say("%(what)s %(cause)s", what=self.what, cause=self.cause)
        amount = say_roubles(self.at_stake_rub)
        return say("%(what)s %(cause)s At stake: %(amount)s RUB.", what=self.what, cause=self.cause, amount=amount)

    def as_warning(self) -> Message:
        """It carries every field, since a run keeps its warnings and nothing else of its omissions."""
        known = {} if self.at_stake_rub is None else {"rub": self.at_stake_rub}
        fields = {"what": self.what, "cause": self.cause, "market": self.market, **known}
        return say("%(table)s: %(problem)s", table=self.table, problem=self.as_sentence(), **fields).at(_PLACE)

    @classmethod
    def from_warning(cls, warning: Message) -> Self:
        facts: Mapping[str, Any] = warning.values
        rub = Decimal(facts["rub"]) if "rub" in facts else None
        return cls(facts["table"], facts["what"], facts["cause"], rub, facts["market"])


def is_omission(warning: Message) -> bool:
    return warning.place == _PLACE


def omissions_among(warnings: Iterable[Message]) -> list[Omission]:
    return [Omission.from_warning(warning) for warning in warnings if is_omission(warning)]


@dataclass(frozen=True)
class StageInputs:
    period: Period
    stage: str
    by_calculator: Mapping[str, Snapshot]

    def of(self, calculator: str) -> Snapshot:
        """Empty if the calculator has nothing to settle."""
        return self.by_calculator.get(calculator) or Snapshot()

    def lost(self, records: QuerySet[Any], *key: str) -> list[tuple[Any, ...]]:
        """The keys that have a record last month, and none in this one."""
        before, now = (set(records.filter(period=month).values_list(*key)) for month in (self.period - 1, self.period))
        return sorted(before - now)

    def lacks(self, names: Iterable[object]) -> Message:
        facts = {"names": some_of(names), "last": self.period - 1, "period": self.period}
        return say("%(last)s had rows for %(names)s, and %(period)s has none.", **facts)

    def lacks_zones(self, zones: Iterable[str]) -> Message:
        facts = {"names": some_of(zones), "last": self.period - 1, "period": self.period}
        return say("%(last)s had rows for the price zones %(names)s, and %(period)s has none.", **facts)


def some_of(names: Iterable[object]) -> Message | str:
    found = sorted(set(map(str, names)))
    first = ", ".join(found[:_MOST_NAMED])
    more = len(found) - _MOST_NAMED
    return say("%(first)s and %(more)s more", first=first, more=more) if more > 0 else first


_Source = Callable[[StageInputs], Iterable[Omission]]
_SOURCES: list[tuple[tuple[str, ...], _Source]] = []


def omission_source(*stages: str) -> Callable[[_Source], _Source]:
    def declare(source: _Source) -> _Source:
        _SOURCES.append((stages, source))
        return source

    return declare


def omissions_of(period: Period, stage: str, inputs: Mapping[str, Snapshot]) -> list[Omission]:
    """The dearest first."""
    month = StageInputs(period, stage, inputs)
    found = [each for stages, source in _SOURCES if stage in stages for each in source(month)]
    return sorted(found, key=lambda each: -(each.at_stake_rub or 0))
