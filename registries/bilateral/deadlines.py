from collections.abc import Iterator

from registries.deadlines import Deadline, deadline_source, first_published_at
from settlement.bilateral.selectors import contracts_in
from settlement.rules.bilateral.deadlines import documents_due
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Stage


@deadline_source
def bilateral_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    if not contracts_in(period).exists():
        return
    due = documents_due(period)
    published_at = first_published_at(period, Stage.FINAL)
    for title, clause, for_participants in (
        (say("Bilateral contracts: ЦФР's registry (38.18)"), phrase("Regulation 16, 7.6"), False),
        (say("Bilateral contracts: the parties' registries (38.19) and acts"), phrase("Regulation 16, 7.10"), True),
    ):
        yield Deadline(title, period, due, clause, published_at, for_participants)
