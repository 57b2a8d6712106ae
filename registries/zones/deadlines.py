"""Who is owed each form of the non-price zones, by when, and who has it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Min

from registries.deadlines import Deadline, deadline_source
from registries.forms import Form
from registries.models import Document
from registries.zones.forms import ADVANCE_MESSAGES, CALCULATED, ORDERS, UPLOADED
from registries.zones.readers import readers_in
from registries.zones.uploads import CODES, current_uploads
from settlement.matrices.markets import SINGLE_BUYER
from settlement.matrices.models import Position, SingleBuyerSupply
from settlement.rules.matrices import deadlines
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar

_CLAUSE = phrase("Regulation 16, 7.10")


@dataclass(frozen=True)
class Copy:
    """One recipient's copy of an uploaded form."""

    recipient: str
    form: Form
    due: date
    document: Document | None  # the current version
    first_at: datetime | None  # when its first version came, unless it stands withdrawn


def _due(form: Form, period: Period) -> date:
    return deadlines.zone_advance_forms_due(period) if form in ADVANCE_MESSAGES else deadlines.zone_reports_due(period)


def copies_of(period: Period) -> list[Copy]:
    """Every reader's, and whatever else was uploaded."""
    readers = readers_in(period)
    current = {(each.recipient, each.form): each for each in current_uploads(period)}
    issued = Document.objects.filter(period=period, form__in=CODES).values_list("recipient", "form")
    firsts = issued.annotate(at=Min("publication__published_at")) if current else ()
    first_at = {(recipient, form): at for recipient, form, at in firsts if (recipient, form) in current}
    return [
        Copy(code, form, _due(form, period), current.get((code, form.code)), first_at.get((code, form.code)))
        for form in UPLOADED.values()
        for code in sorted(readers | {recipient for recipient, of_form in current if of_form == form.code})
    ]


@deadline_source
def _uploaded_forms(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    """An order is carried out when the last of its readers has the last of its forms."""
    copies = copies_of(period)
    for order in ORDERS:
        if moments := [copy.first_at for copy in copies if copy.form in order]:
            title = say("Non-price zones: forms %(forms)s", forms=", ".join(form.appendix for form in order))
            done_at = max(filter(None, moments)) if all(moments) else None
            yield Deadline(title, period, _due(order[0], period), _CLAUSE, done_at)


@deadline_source
def _single_buyer_forms(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    stages = set(SingleBuyerSupply.objects.filter(period=period, volume_kwh__gt=0).values_list("stage", flat=True))
    forms = CALCULATED[SINGLE_BUYER]
    for form, due, is_owed in (
        (forms.advance, deadlines.zone_advance_forms_due(period), stages - {Position.Stage.FINAL}),
        (forms.final, deadlines.non_price_final_due(period), stages),
    ):
        if is_owed:
            first = Document.objects.filter(period=period, form=form.code).aggregate(
                at=Min("publication__published_at")
            )
            yield Deadline(form.title, period, due, _CLAUSE, first["at"])
