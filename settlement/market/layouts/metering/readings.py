"""The channels of a load's metering files, and their sums by ГТП."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from settlement.intake.problems import Place
from settlement.market.layouts.metering.days import GIVEN, TAKEN, Channel, MeteredDay
from settlement.rules.messages import Message, say
from settlement.rules.period import HOURS_A_DAY


@dataclass(frozen=True)
class Target:
    """Where a kind of ГТП keeps its metering."""

    table: str
    column: str
    adding: str  # the channel that adds; the other subtracts


CONSUMPTION = Target("consumption_hours", "actual_mwh", TAKEN)
GENERATION = Target("generation_hours", "metered_mwh", GIVEN)


@dataclass
class MeteredGtp:
    code: str
    target: Target
    signs: dict[str, int]  # by point
    days: list[date] = field(default_factory=list)  # in order, those for which the load has all its points


class Readings:
    def __init__(self) -> None:
        self.days: defaultdict[date, dict[tuple[str, str], Channel]] = defaultdict(dict)  # by point and channel
        self.points: dict[str, dict[str, Place]] = {}  # each one's channels, and where they were first met

    def add(self, metered: MeteredDay) -> Iterator[Message]:
        """A file that is given twice counts once. Yields the channels that contradict an earlier file."""
        for channel in metered.channels:
            self.points.setdefault(channel.point, {}).setdefault(channel.code, channel.place)
            earlier = self.days[metered.day].setdefault((channel.point, channel.code), channel)
            if earlier.kwh and channel.kwh and earlier.kwh != channel.kwh:
                problem = say(
                    "%(earlier)s gives other values for point %(point)s on %(day)s. Keep one of the two.",
                    earlier=str(earlier.place),
                    point=channel.point,
                    day=metered.day,
                )
                yield channel.place.problem(problem)

    def first_met(self, point: str) -> Place:
        return next(iter(self.points[point].values()))

    def gaps(self, gtp: MeteredGtp, day: date) -> list[tuple[str, str]]:
        """The points and channels that the day lacks. A point may have one channel only, but then on every day."""
        needed = [(point, code) for point in gtp.signs for code in self.points.get(point, [TAKEN])]
        return [each for each in needed if each not in self.days[day]]

    def kwh(self, gtp: MeteredGtp, day: date) -> list[int]:
        total = [0] * HOURS_A_DAY
        for point, sign in gtp.signs.items():
            for code in self.points[point]:
                factor = sign if code == gtp.target.adding else -sign
                kwh = self.days[day][point, code].kwh
                total = [so_far + factor * more for so_far, more in zip(total, kwh, strict=True)]
        return total

    def source(self, gtp: MeteredGtp) -> str:
        """The files of its first day and of its last."""
        point = next(iter(gtp.signs))
        code = next(iter(self.points[point]))
        files = (self.days[day][point, code].place.file for day in (gtp.days[0], gtp.days[-1]))
        return " … ".join(dict.fromkeys(files))
