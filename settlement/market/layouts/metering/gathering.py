"""A load's metering files, turned into the rows of hourly tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from django.utils import timezone

from settlement.intake.account import runs_of
from settlement.intake.blocks import Block, NumberedRow
from settlement.intake.finding.tables import Found
from settlement.intake.formats.opener import Opener
from settlement.intake.formats.sheet import Book
from settlement.intake.hints import Hints
from settlement.intake.layouts import GATHERERS
from settlement.intake.problems import Place
from settlement.intake.report import Report
from settlement.market.layouts.metering.days import first_few, is_metering, read_day
from settlement.market.layouts.metering.points import metered_gtps
from settlement.market.layouts.metering.readings import CONSUMPTION, GENERATION, MeteredGtp, Readings, Target
from settlement.market.selectors import hourly_months
from settlement.rules.messages import Message, say
from settlement.rules.period import HOURS_A_DAY, Period

_KWH_A_MWH = 1000


class _Metering:
    tables: tuple[str, ...] = (CONSUMPTION.table, GENERATION.table)

    def __init__(self, opener: Opener, table: str | None, hints: Hints) -> None:
        self.opener = opener
        self.problems = opener.problems
        self.table = table
        self.hints = hints
        self.readings = Readings()
        self.left_out: set[str] = set()
        self.warnings: list[Message] = []

    def take(self, book: Book) -> bool:
        if book.xml_file is None or not is_metering(book.xml_file):
            return False
        self._check_options(book.place)
        metered = read_day(book.xml_file, self.opener)
        self.problems.add(*self.readings.add(metered))
        self.left_out |= metered.left_out
        self.warnings += metered.warnings
        return True

    def _check_options(self, place: Place) -> None:
        if self.table not in (None, *self.tables):
            tables = ", ".join(self.tables)
            raise place.refusal(say("The file holds %(tables)s, not %(table)s.", tables=tables, table=self.table))
        for name in ("date", "hour", CONSUMPTION.column, GENERATION.column):
            if name in self.hints.constants or name in self.hints.columns:
                problem = say("The file has its own column %(name)s, so no value can be set for it.", name=name)
                raise place.refusal(problem)

    def found(self, report: Report) -> list[Found]:
        gtps = metered_gtps(self.readings, self.hints.constants.get("gtp"), self.problems, report)
        gtps = self._of_chosen_table(gtps)
        if self.problems:
            return []
        by_source: defaultdict[tuple[Target, str], list[MeteredGtp]] = defaultdict(list)
        for gtp in gtps:
            self._check_direction(gtp)
            by_source[gtp.target, self.readings.source(gtp)].append(gtp)
        report.warnings += [*_missing_days(gtps, timezone.localdate()), *self.warnings]
        if self.left_out:
            others = first_few(self.left_out)
            report.notes.append(say("Only the points' channels 01 and 02 were read, not: %(others)s.", others=others))
        return [(target.table, self._block(source, target, alike)) for (target, source), alike in by_source.items()]

    def _of_chosen_table(self, gtps: list[MeteredGtp]) -> list[MeteredGtp]:
        wanted = [gtp for gtp in gtps if self.table in (None, gtp.target.table)]
        if others := [gtp for gtp in gtps if self.table not in (None, gtp.target.table)]:
            problem = say(
                "The metering of %(gtps)s belongs in %(other)s, not in %(table)s, and was not loaded.",
                gtps=first_few([gtp.code for gtp in others]),
                other=others[0].target.table,
                table=self.table,
            )
            if wanted:
                self.warnings.append(problem)
            else:
                self.problems.add(problem)
        return wanted

    def _check_direction(self, gtp: MeteredGtp) -> None:
        """A stopped unit takes energy, and its output is then 0 [assumed]. A consumer gives it by a slip of a sign."""
        hours = ((day, hour, kwh) for day in gtp.days for hour, kwh in enumerate(self.readings.kwh(gtp, day)))
        below = [(day, hour, kwh) for day, hour, kwh in hours if kwh < 0]
        if not below:
            return
        day, hour, _ = below[0]
        when = say("Such hours: %(count)s, from %(day)s, hour %(hour)s.", count=len(below), day=day, hour=hour)
        facts = {"gtp": gtp.code, "kwh": -sum(kwh for *_, kwh in below), "when": when}
        if gtp.target is GENERATION:
            self.warnings.append(
                say("%(gtp)s took more than it gave, by %(kwh)s kWh, so its output is stored as 0. %(when)s", **facts)
            )
        else:
            self.problems.add(
                say("%(gtp)s gave more than it took, by %(kwh)s kWh. Check its points' signs. %(when)s", **facts)
            )

    def _block(self, source: str, target: Target, gtps: list[MeteredGtp]) -> Block:
        empty = Block.of(Place(source), ("gtp", "date", "hour", target.column), [])
        return replace(empty, rows=partial(self._rows, gtps))

    def _rows(self, gtps: list[MeteredGtp]) -> Iterator[NumberedRow]:
        for gtp in gtps:
            for day in gtp.days:
                spelled = str(day)
                for hour, kwh in enumerate(self.readings.kwh(gtp, day)):
                    mwh, rest = divmod(max(kwh, 0), _KWH_A_MWH)
                    yield 0, [gtp.code, spelled, str(hour), f"{mwh}.{rest:03}"]


def _missing_days(gtps: list[MeteredGtp], today: date) -> Iterator[Message]:
    """The past days of the files' months that are neither in the files nor stored."""
    by_month: defaultdict[tuple[Period, Target], list[MeteredGtp]] = defaultdict(list)
    for gtp in gtps:
        for period in {Period.of(day) for day in gtp.days}:
            by_month[period, gtp.target].append(gtp)
    lacking: defaultdict[tuple[Period, str], list[str]] = defaultdict(list)
    for (period, target), alike in by_month.items():
        past = {day for day in map(period.day, range(1, period.days + 1)) if day < today}
        short = [gtp for gtp in alike if not past.issubset(gtp.days)]
        stored = hourly_months(target.table, period, [gtp.code for gtp in short])
        for gtp in short:
            series = stored[gtp.code].values.get(target.column) if gtp.code in stored else None
            blank = {hour // HOURS_A_DAY + 1 for hour in range(period.hours) if not series or series[hour] is None}
            if missing := blank & {day.day for day in past.difference(gtp.days)}:
                lacking[period, runs_of(missing)].append(gtp.code)
    for (period, days), codes in sorted(lacking.items()):
        yield say(
            "%(gtps)s: no metering for these days of %(period)s: %(days)s.",
            gtps=first_few(codes),
            period=period,
            days=days,
        )


GATHERERS.append(_Metering)
