from collections.abc import Iterator
from datetime import datetime

from registries.deadlines import Deadline, deadline_source, first_published_at
from settlement.capacity.selectors import supplies_in
from settlement.rules.capacity import deadlines
from settlement.rules.capacity.mechanisms import DPM, KOMMOD
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Stage


@deadline_source
def capacity_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    mechanisms = set(supplies_in(period).values_list("mechanism", flat=True))
    if not mechanisms:
        return
    advances_at = first_published_at(period, Stage.ADVANCE)
    final_at = first_published_at(period, Stage.FINAL)
    registries = phrase("Regulation 16, 28.1.5")
    next_month = period + 1
    yield Deadline(
        say("Advance registries"),
        period,
        deadlines.advances_due(period, calendar),
        registries,
        advances_at,
        stage=Stage.ADVANCE,
    )
    if KOMMOD.key in mechanisms:
        clause = phrase("Regulation 16, appendix 28.13, clause 15")
        price_at = min(filter(None, (first_published_at(period, Stage.PRICE), final_at)), default=None)
        yield Deadline(
            say("Modernisation price report"), period, deadlines.price_due(period, calendar), clause, price_at
        )
    if DPM.key in mechanisms:
        yield from _dpm_price_deadlines(period, advances_at or final_at, final_at)
    for title, day, clause in (
        (say("Final registries and shortfall fines"), deadlines.FINALS_DAY, registries),
        (say("True-ups"), deadlines.TRUE_UPS_DAY, phrase("Regulation 16, 28.1.6")),
        (say("Unreadiness fines, withdrawal and shortening sums"), deadlines.SUMS_DAY, phrase("Regulation 16, 28.2.4")),
    ):
        yield Deadline(title, period, next_month.day(day), clause, final_at)


def _dpm_price_deadlines(period: Period, first_at: datetime | None, final_at: datetime | None) -> Iterator[Deadline]:
    clause = phrase("Regulation 19.6, clause 7")
    days = {deadlines.dpm_price_due(each.terms, period) for each in supplies_in(period).filter(mechanism=DPM.key)}
    for due in sorted(filter(None, days)):
        if due <= period.last_day:
            yield Deadline(say("ДПМ price report"), period, due, clause, first_at, stage=Stage.ADVANCE)
        else:
            yield Deadline(say("ДПМ price report, after the month's end"), period, due, clause, final_at)
