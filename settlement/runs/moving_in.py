"""What belongs to the system that the market moved in from. [assumed]

Its months and advances can still be calculated, to be compared with its registries, but never published.
"""

from collections.abc import Callable
from dataclasses import dataclass

from settlement.rules.messages import Message, Refusal, say
from settlement.rules.period import Period
from settlement.runs.models.run import STAGE_TITLES


@dataclass(frozen=True)
class MovedIn:
    first_month: Period
    advances: frozenset[tuple[Period, str]] = frozenset()  # the months and stages that the old system billed


_Source = Callable[[], MovedIn | None]
_SOURCES: list[_Source] = []


def moving_in_source(source: _Source) -> _Source:
    """Opening balances are kept above runs, so their app hands them down."""
    _SOURCES.append(source)
    return source


def _moved_in() -> MovedIn | None:
    return next(filter(None, (source() for source in _SOURCES)), None)


def billed_by_old_system(period: Period, stage: str = "") -> Message | None:
    """Why the stage is not ours to publish; with no stage, why the whole month is not."""
    moved = _moved_in()
    if moved and period < moved.first_month:
        return say(
            "%(period)s belongs to the old system, so it is not published here. The first month here is %(first)s.",
            period=period,
            first=moved.first_month,
        )
    if moved and (period, stage) in moved.advances:
        return say(
            "%(stage)s, %(period)s: the old system billed them, and the final is set against those.",
            stage=say(STAGE_TITLES[stage]),
            period=period,
        )
    return None


def refuse_if_old_systems(period: Period, stage: str) -> None:
    if problem := billed_by_old_system(period, stage):
        raise Refusal(problem)
