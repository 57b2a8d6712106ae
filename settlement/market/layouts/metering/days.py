"""One file of layout 80020: a day's half-hours, for each channel of each measuring point."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from operator import add

from settlement.intake.files import InputFile
from settlement.intake.formats.elements import Element, elements, line_of, local_name, opening
from settlement.intake.formats.opener import Opener
from settlement.intake.problems import BadValue, Place, quote
from settlement.rules.messages import Message, say
from settlement.rules.period import FIRST_YEAR, HOURS_A_DAY, LAST_YEAR

TAKEN = "01"  # active energy, in whole kWh [assumed]
GIVEN = "02"

_LAYOUT = "80020"
_MOST_NAMED = 10
_MOSCOW = "1"  # [assumed]
_STARTS = [f"{hour:02}{minute:02}" for hour in range(HOURS_A_DAY) for minute in (0, 30)]
_HALF_HOURS = {times: n for n, times in enumerate(zip(_STARTS, [*_STARTS[1:], "0000"], strict=True))}
_HALF_HOURS["2330", "2400"] = _HALF_HOURS["2330", "0000"]
_WHOLE_KWH = re.compile(r"\s*([0-9]{1,12})(?:[.,]0*)?\s*")


@dataclass(frozen=True, slots=True)
class Channel:
    point: str
    code: str
    place: Place
    kwh: Sequence[int]  # by hour; empty if the channel is faulty


@dataclass
class MeteredDay:
    day: date = date.min
    channels: list[Channel] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)  # other channels' codes, and elements that are not points
    warnings: list[Message] = field(default_factory=list)


def is_metering(file: InputFile) -> bool:
    """АТС's other messages are refused by name."""
    root, *inner = opening(file)
    if local_name(root) != "message":
        return False
    layout = root.get("class", "").strip()
    if any(local_name(element) == "request" for element in inner):
        problem = say(
            "This is a bid in АТС's XML, which is not read. Load bids from the daily sale report, or as the table bids."
        )
        raise file.place.refusal(problem)
    if layout != _LAYOUT and re.fullmatch("[0-9]{5}", layout):
        problem = say(
            "This is АТС's layout %(layout)s, which is not read. Load layout 80020, or a table of hours.",
            layout=layout,
        )
        raise file.place.refusal(problem)
    return layout == _LAYOUT


def read_day(file: InputFile, opener: Opener) -> MeteredDay:
    """Every faulty channel goes to the opener's problems."""
    return _Reader(file, opener).read()


def first_few(names: Collection[str]) -> str:
    listed = ", ".join(sorted(names)[:_MOST_NAMED])
    return listed if len(names) <= _MOST_NAMED else f"{listed}, … (+{len(names) - _MOST_NAMED})"


def _clock(half_hour: int) -> str:
    return f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"


def _spans(half_hours: Sequence[int]) -> str:
    """`03:00–04:30, 23:30–24:00`."""
    starts = [each for each in half_hours if each - 1 not in half_hours]
    ends = [each + 1 for each in half_hours if each + 1 not in half_hours]
    return ", ".join(f"{_clock(start)}–{_clock(end)}" for start, end in zip(starts, ends, strict=True))


class _Reader:
    def __init__(self, file: InputFile, opener: Opener) -> None:
        self.file = file
        self.opener = opener
        self.metered = MeteredDay()
        self.flagged = Counter[str]()  # by point, the values that have a status

    def read(self) -> MeteredDay:
        days = set()
        for element in elements(self.file, "measuringchannel", "day", "daylightsavingtime"):
            text = (element.text or "").strip()
            if local_name(element) == "measuringchannel":
                self._read_channel(element)
            elif local_name(element) == "day":
                days.add(self._day(element, text))
            elif text not in ("", "0"):
                summer = say("The file says that summer time is in force. Its hours were read as Moscow time.")
                self.metered.warnings.append(self._at(element).problem(summer))
        if len(days) != 1:
            raise self.file.place.refusal(say("Expected one day, in message/datetime/day."))
        if not self.metered.channels:
            raise self.file.place.refusal(say("No measuring point has active energy: channel 01 or 02."))
        self.metered.day = days.pop()
        self._warn_of_statuses()
        return self.metered

    def _at(self, element: Element) -> Place:
        return Place(self.file.name, row=line_of(element))

    def _day(self, element: Element, text: str) -> date:
        with suppress(ValueError):
            if FIRST_YEAR <= (day := date.fromisoformat(text)).year <= LAST_YEAR:
                return day
        raise self._at(element).refusal(say("Expected a day such as 20240301, not “%(day)s”.", day=quote(text)))

    def _read_channel(self, channel: Element) -> None:
        owner = next(channel.iterancestors(), channel)
        code = channel.get("code", "").strip().zfill(2)
        if local_name(owner) != "measuringpoint" or code not in (TAKEN, GIVEN):
            self.metered.left_out.add(quote(code if local_name(owner) == "measuringpoint" else local_name(owner)))
            return
        place = self._at(channel)
        self.opener.budget.spend(place, rows=HOURS_A_DAY)
        if not (point := quote(owner.get("code", "").strip())):
            raise place.refusal(say("A measuring point has no code."))
        for area in owner.iterancestors():
            if (zone := area.get("timezone", _MOSCOW).strip()) != _MOSCOW:
                problem = say("The time zone is “%(zone)s”. Only 1, Moscow time, is read.", zone=quote(zone))
                raise self._at(area).refusal(problem)
        kwh: Sequence[int] = ()
        try:
            halves = self._half_hours(channel, point)
            kwh = array("q", map(add, halves[::2], halves[1::2]))
        except BadValue as bad:
            problem = say("Point %(point)s, channel %(code)s: %(fault)s", point=point, code=code, fault=bad.problem)
            self.opener.problems.add(place.problem(problem))
        self.metered.channels.append(Channel(point, code, place, kwh))

    def _half_hours(self, channel: Element, point: str) -> list[int]:
        kwh: dict[int, int] = {}
        for period in channel.iterchildren("{*}period"):
            times = period.get("start", ""), period.get("end", "")
            half_hour = _HALF_HOURS.get(times)
            if half_hour is None:
                raise BadValue(say("the period %(period)s is not a half-hour.", period=quote("–".join(times))))
            for value in period:
                text = value.text or ""
                if not text.strip() or not value.tag.endswith("value"):
                    continue
                if half_hour in kwh:
                    raise BadValue(say("the half-hour %(time)s is given twice.", time=_spans([half_hour])))
                if not (whole := _WHOLE_KWH.fullmatch(text)):
                    problem = say(
                        "expected whole kWh for %(time)s, not “%(value)s”.", time=_spans([half_hour]), value=quote(text)
                    )
                    raise BadValue(problem)
                kwh[half_hour] = int(whole[1])
                if value.get("status", "0") != "0":
                    self.flagged[point] += 1
        if missing := [half_hour for half_hour in range(len(_STARTS)) if half_hour not in kwh]:
            raise BadValue(say("no value for %(times)s.", times=_spans(missing)))
        return [kwh[half_hour] for half_hour in range(len(_STARTS))]

    def _warn_of_statuses(self) -> None:
        if self.flagged:
            warning = say(
                "Values with a status other than 0, which may not be true readings: %(count)s, of %(points)s.",
                count=self.flagged.total(),
                points=first_few(self.flagged),
            )
            self.metered.warnings.append(self.file.place.problem(warning))
