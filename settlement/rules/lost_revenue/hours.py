"""Hours as items 10 to 12 of appendix 1 spell them. An hour is its place in the month, from 0."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby

from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import HOURS_A_DAY, Period, day_of, hour_of_month

Hours = tuple[int, ...]

MOST_NAMED_SPANS = 4
_MOST_MONTHS = 24  # of one outage
_ANY_MONTH = Period(2011, 1)  # a text with no date is empty or wrong, whatever its month
_DAY = r"[0-9]{1,2}[./][0-9]{1,2}[./](?:[0-9]{4}|[0-9]{2})(?![0-9])"
_HOUR = r"[0-9]{1,2} ?- ?[0-9]{1,2}(?![0-9/]|\.[0-9])"
_FROM, _TO = r"(?:с|c|from)\s*", r"\s*(?:по|to)\s*"
_TOKEN = re.compile(
    rf"(?P<stretch>{_FROM}{_DAY}\s+{_HOUR}{_TO}{_DAY}\s+{_HOUR})"
    rf"|(?P<days>{_FROM}{_DAY}{_TO}{_DAY}|{_DAY})"
    rf"|(?P<hours>{_FROM}{_HOUR}{_TO}{_HOUR}|{_HOUR})"
    r"|(?P<end>[;\n])|(?P<gap>[\s,:«»]|\.(?![0-9]))|(?P<unknown>[^\s,;]+)"
)
_CLOCK = r"([0-9]{1,2})(?::([0-9]{2}))?(?![0-9/:]|\.[0-9])"
_UNTIL = r"\s*(?:до|until)\s*"
_CLOCK_STRETCH = re.compile(rf"{_FROM}({_DAY})\s+{_CLOCK}(?:{_UNTIL}|{_TO}(?={_DAY}\s+[0-9]+:))({_DAY})\s+{_CLOCK}")
_CLOCK_SPAN = re.compile(rf"(?:{_FROM})?(?<![0-9./:-]){_CLOCK}(?:{_UNTIL}|(?:{_TO}|\s*-\s*)(?=[0-9]+:[0-9])){_CLOCK}")
_NOT_WANTED = re.compile(r"\s*не\s+произ?водить\.?\s*")  # the appendix itself drops the з
_DASHES = str.maketrans("‐‑‒–—−", "------")


def interval(hour: int) -> str:
    """`15-16`, or `23-00` for a day's last hour."""
    return f"{hour % HOURS_A_DAY:02}-{(hour + 1) % HOURS_A_DAY:02}"


def spell_day(period: Period, hour: int) -> str:
    return f"{day_of(period, hour):%d/%m/%y}"


def spell_hour(period: Period, hour: int) -> str:
    return f"{spell_day(period, hour)} {interval(hour)}"


def _spans(hours: Iterable[int]) -> Iterator[tuple[int, int]]:
    for _, numbered in groupby(enumerate(sorted(hours)), lambda each: each[1] - each[0]):
        span = [hour for _, hour in numbered]
        yield span[0], span[-1]


def _from_to(first: str, last: str) -> str:
    return first if first == last else f"с {first} по {last}"


def spell_hours(period: Period, hours: Iterable[int]) -> str:
    """Neighbouring days with the same hours are named once. `read_hours` reads it back."""
    chosen = set(hours)
    groups = []

    def hours_of_day(start: int) -> str:
        spans = _spans(chosen.intersection(range(start, start + HOURS_A_DAY)))
        return ", ".join(_from_to(interval(first), interval(last)) for first, last in spans)

    for spelled, alike in groupby(range(0, period.hours, HOURS_A_DAY), hours_of_day):
        if spelled:
            days = [spell_day(period, start) for start in alike]
            groups.append(f"{_from_to(days[0], days[-1])} {spelled}")
    return "; ".join(groups)


def name_hours(period: Period, hours: Iterable[int]) -> str:
    """Short enough for a message: the first few stretches."""
    named = [
        spell_hour(period, first) + ("" if first == last else f" – {spell_hour(period, last)}")
        for first, last in _spans(hours)
    ]
    return ", ".join(named[:MOST_NAMED_SPANS]) + (", …" if len(named) > MOST_NAMED_SPANS else "")


def _date_of(text: str) -> date:
    day, month, year = map(int, re.split("[./]", text))
    try:
        return date(year if year > 99 else 2000 + year, month, day)
    except ValueError:
        raise Refusal(say("There is no such date: %(date)s.", date=text)) from None


def _day_start(text: str, months: Sequence[Period]) -> int:
    """Hours are counted on from the start of the first month."""
    named = _date_of(text)
    if Period.of(named) not in months:
        raise Refusal(say("%(date)s is outside the month %(period)s.", date=text, period=months[0]))
    return (named - months[0].first_day).days * HOURS_A_DAY


def _hour_of_day(text: str) -> int:
    start, end = map(int, text.split("-"))
    if start >= HOURS_A_DAY or end not in (start + 1, (start + 1) % HOURS_A_DAY):
        raise Refusal(say("%(text)s is not one hour. Write 15-16, or с 15-16 по 18-19 for several.", text=text))
    return start


def _clock_hour(hour: str, minutes: str | None) -> int:
    if int(minutes or 0) or int(hour) > HOURS_A_DAY:
        raise Refusal(say("%(time)s is not a whole hour of the day.", time=f"{hour}:{minutes or '00'}"))
    return int(hour)


def _span_as_intervals(span: re.Match[str]) -> str:
    first = _clock_hour(span[1], span[2])
    end = _clock_hour(span[3], span[4]) or HOURS_A_DAY
    if end <= first:
        raise Refusal(say("“%(text)s” ends before it starts.", text=span[0]))
    return f"с {interval(first)} по {interval(end - 1)}"


def _stretch_as_intervals(stretch: re.Match[str]) -> str:
    first = _clock_hour(stretch[2], stretch[3])
    end = _clock_hour(stretch[5], stretch[6])
    first_day = _date_of(stretch[1]) + timedelta(days=first // HOURS_A_DAY)
    last_day = _date_of(stretch[4]) - timedelta(days=0 if end else 1)
    return f"с {first_day:%d/%m/%Y} {interval(first)} по {last_day:%d/%m/%Y} {interval(end - 1)}"


def _without_clock_times(text: str) -> str:
    """`с 8:00 до 12:00` is the four hours from 08-09 to 11-12."""
    return _CLOCK_SPAN.sub(_span_as_intervals, _CLOCK_STRETCH.sub(_stretch_as_intervals, text))


def _read_token(token: str, months: Sequence[Period]) -> range:
    days = [_day_start(text, months) for text in re.findall(_DAY, token)]
    hours = [_hour_of_day(text) for text in re.findall(_HOUR, re.sub(_DAY, "|", token))]
    first = sum(part[0] for part in (days, hours) if part)
    last = sum(part[-1] for part in (days, hours) if part)
    if last < first:
        raise Refusal(say("“%(text)s” ends before it starts.", text=token))
    return range(first, last + 1, 1 if hours else HOURS_A_DAY)


def _groups(text: str) -> Iterator[list[tuple[str, str]]]:
    """Dates with the hours that follow them. Hours may stand on a line of their own."""
    group: list[tuple[str, str]] = []
    previous = ""
    for token in _TOKEN.finditer(text):
        kind = str(token.lastgroup)
        if kind == "gap":
            continue
        if kind == "unknown":
            example = "с 12/03/24 по 14/03/24 с 00-01 по 23-00"
            raise Refusal(
                say("“%(text)s” is not a date or an hour. Write: %(like)s.", text=token[0][:40], like=example)
            )
        if group and (kind == "stretch" or previous == "stretch" or (kind == "days" and previous != "days")):
            yield group
            group = []
        if kind != "end":
            group.append((kind, token[0]))
        previous = kind
    if group:
        yield group


def _read_group(group: list[tuple[str, str]], months: Sequence[Period]) -> list[int]:
    read: dict[str, list[int]] = {"stretch": [], "days": [], "hours": []}
    for kind, token in group:
        read[kind] += _read_token(token, months)
    if read["hours"] and not read["days"]:
        raise Refusal(say("Put a date before “%(text)s”.", text=group[0][1]))
    hours = Counter(read["hours"] or range(HOURS_A_DAY))
    # Twice is enough to be reported, and keeps a long list of repeats from multiplying.
    times = {day + hour: min(2, m * n) for day, m in Counter(read["days"]).items() for hour, n in hours.items()}
    return [*read["stretch"], *Counter(times).elements()]


def _by_month(hours: Iterable[int], first: Period) -> dict[Period, Hours]:
    grouped = defaultdict(list)
    for hour in sorted(hours):
        day = first.first_day + timedelta(days=hour // HOURS_A_DAY)
        grouped[Period.of(day)].append(hour_of_month(day, hour % HOURS_A_DAY))
    return {period: tuple(own) for period, own in grouped.items()}


def _in_intervals(text: str) -> str:
    text = text.lower().translate(_DASHES)
    return "" if _NOT_WANTED.fullmatch(text) else _without_clock_times(text)


def _read(text: str, months: Sequence[Period]) -> dict[Period, Hours]:
    counted: Counter[int] = Counter()
    problems: list[Message] = []
    for group in _groups(text):
        try:
            counted.update(_read_group(group, months))
        except Refusal as refusal:
            problems += refusal.problems
    for period, repeated in _by_month((hour for hour, times in counted.items() if times > 1), months[0]).items():
        problems.append(say("These hours are given twice: %(hours)s.", hours=name_hours(period, repeated)))
    refuse_if(problems)
    return _by_month(counted, months[0])


def read_hours(text: str, period: Period) -> Hours:
    """Dates or ranges of dates, each followed by its hours or ranges of hours; dates alone mean whole days.

    `с 12/03/24 15-16 по 14/03/24 09-10` is an unbroken stretch.
    """
    return _read(_in_intervals(text), [period]).get(period, ())


def read_hours_by_month(text: str) -> dict[Period, Hours]:
    """As `read_hours`, for an outage that runs on over the end of a month."""
    text = _in_intervals(text)
    named = [Period.of(_date_of(day)) for day in re.findall(_DAY, text)] or [_ANY_MONTH]
    refuse_if(too_many_months(named))
    return _read(text, min(named).through(max(named)))


def too_many_months(periods: Sequence[Period]) -> Iterator[Message]:
    first, last = min(periods), max(periods)
    if last.months_since(first) >= _MOST_MONTHS:
        facts = {"first": first, "last": last, "most": _MOST_MONTHS}
        yield say("The dates run from %(first)s to %(last)s, and the limit is %(most)s months.", **facts)
