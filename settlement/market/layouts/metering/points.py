"""Which ГТП a load's measuring points count in, and for which days it has them all."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date

from settlement.intake.kinds import Code, Habits
from settlement.intake.problems import BadValue, Place, Problems
from settlement.intake.report import Report
from settlement.intake.spelling import nearest
from settlement.market.layouts.metering.days import first_few
from settlement.market.layouts.metering.readings import CONSUMPTION, GENERATION, MeteredGtp, Readings, Target
from settlement.market.models import Gtp, MeteringPoint
from settlement.rules.messages import Message, Refusal, say

_MOST_SUGGESTIONS = 20
_TARGETS: dict[str, Target] = {Gtp.Kind.GENERATION: GENERATION, **dict.fromkeys(Gtp.BUYING_KINDS, CONSUMPTION)}


def metered_gtps(readings: Readings, chosen: str | None, problems: Problems, report: Report) -> list[MeteredGtp]:
    """Those that have a whole day in the files. `chosen` is the ГТП that the user has set for all the points."""
    kinds = dict(Gtp.objects.values_list("code", "kind"))
    signs: dict[str, dict[str, int]] = defaultdict(dict)
    for gtp, point, sign in MeteringPoint.objects.values_list("gtp", "point", "sign"):
        signs[gtp][point] = sign
    if chosen is not None:
        code = _known_code(chosen, kinds, Place(readings.first_met(next(iter(readings.points))).file))
        problems.add(*_points_of_others(readings, code, signs))
        signs = {code: dict.fromkeys(readings.points, 1) | signs[code]}
        report.notes.append(
            say("These points were added up into %(gtp)s: %(points)s.", gtp=code, points=first_few(readings.points))
        )
    problems.add(*_unknown_points(readings, {point for of_gtp in signs.values() for point in of_gtp}))
    codes = [code for code, of_gtp in signs.items() if not readings.points.keys().isdisjoint(of_gtp)]
    if any(kinds[code] not in _TARGETS for code in codes):
        raise Refusal(say("An import ГТП has no metered hours here."))
    gtps = [MeteredGtp(code, _TARGETS[kinds[code]], signs[code]) for code in codes]
    _find_whole_days(readings, gtps, problems, report)
    return [gtp for gtp in gtps if gtp.days]


def _known_code(text: str, known: Collection[str], place: Place) -> str:
    try:
        if (code := Code().read(text, Habits())) in known:
            return code
        problem = say("This is not in the register. Load it first, or in the same load.")
    except BadValue as bad:
        problem = bad.problem
    raise Refusal(place.problem(problem, "gtp", text))


def _points_of_others(readings: Readings, chosen: str, signs: Mapping[str, Collection[str]]) -> Iterator[Message]:
    strangers = readings.points.keys() - signs.get(chosen, ())
    for gtp, points in signs.items():
        for point in sorted(strangers.intersection(points)):
            problem = say(
                "metering_points has point %(point)s in %(gtp)s, not in %(chosen)s.",
                point=point,
                gtp=gtp,
                chosen=chosen,
            )
            yield readings.first_met(point).problem(problem)


def _unknown_points(readings: Readings, known: set[str]) -> Iterator[Message]:
    unmet = sorted(known - readings.points.keys())
    for count, point in enumerate(point for point in readings.points if point not in known):
        problem = say(
            "Point %(point)s is not in metering_points. Add it there, or set gtp if all the points are one ГТП's.",
            point=point,
        )
        if count < _MOST_SUGGESTIONS and (alike := nearest(point, unmet)):
            problem = say("%(problem)s The nearest there is %(point)s.", problem=problem, point=alike)
        yield readings.first_met(point).problem(problem)


def _find_whole_days(readings: Readings, gtps: list[MeteredGtp], problems: Problems, report: Report) -> None:
    """A sum that lacks a point is never stored. A neighbour that only shares a border's points is left out."""
    lacking: defaultdict[tuple[str, str, str], set[date]] = defaultdict(set)  # by ГТП, point and channel
    neighbours = set()
    for day, channels in sorted(readings.days.items()):
        present = {point for point, _ in channels}
        gaps = {gtp.code: readings.gaps(gtp, day) for gtp in gtps}
        counted = {point for gtp in gtps if not gaps[gtp.code] for point in gtp.signs}
        for gtp in gtps:
            own = present.intersection(gtp.signs)
            if not gaps[gtp.code]:
                gtp.days.append(day)
            elif own - counted:
                for point, channel in gaps[gtp.code]:
                    lacking[gtp.code, point, channel if point in present else ""].add(day)
            elif own:
                neighbours.add(gtp.code)
    for (code, point, channel), days in lacking.items():
        what = say("channel %(code)s of point %(point)s", code=channel, point=point)
        problem = say(
            "%(gtp)s cannot be added up: the files lack %(what)s for %(days)s.",
            gtp=code,
            what=what if channel else say("point %(point)s", point=point),
            days=first_few([*map(str, days)]),
        )
        problems.add(problem)
    if neighbours:
        warning = say(
            "Days of %(gtps)s were left out: the files have only the points shared with another ГТП.",
            gtps=first_few(neighbours),
        )
        report.warnings.append(warning)
