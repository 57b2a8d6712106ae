from collections.abc import Iterator

from registries.deadlines import Deadline, deadline_source, first_published_at
from settlement.capacity.models import Supply
from settlement.rules.capacity import deadlines
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Stage


@deadline_source
def capacity_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    mechanisms = set(Supply.objects.filter(starts__lte=period, ends__gte=period).values_list("mechanism", flat=True))
    if not mechanisms:
        return
    advances_at, final_at = first_published_at(period, Stage.ADVANCE), first_published_at(period, Stage.FINAL)
    registries, next_month = phrase("Regulation 16, 28.1.5"), period + 1
    yield Deadline(say("Advance registries"), period, deadlines.advances_due(period, calendar), registries, advances_at)
    if "kommod" in mechanisms:
        clause = phrase("Regulation 16, appendix 28.13, clause 15")
        yield Deadline(
            say("Modernisation price report"), period, deadlines.price_due(period, calendar), clause, final_at
        )
    for title, day, clause in (
        (say("Final registries and shortfall fines"), deadlines.FINALS_DAY, registries),
        (say("True-ups"), deadlines.TRUE_UPS_DAY, phrase("Regulation 16, 28.1.6")),
        (say("Unreadiness fines, withdrawal and shortening sums"), deadlines.SUMS_DAY, phrase("Regulation 16, 28.2.4")),
    ):
        yield Deadline(title, period, next_month.day(day), clause, final_at)
