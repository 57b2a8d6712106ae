from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Min
from django.utils import timezone

from registries.deadlines import Deadline, deadline_source
from registries.matrices import forms
from registries.models import Document
from settlement.market.models import Listing
from settlement.market.selectors import listed
from settlement.matrices.frozen import PAYMENT_OF_STAGE
from settlement.matrices.models import HandOver, ListPublication, Position
from settlement.rules.matrices import deadlines
from settlement.rules.matrices.positions import Sector
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import CFR

_ADVANCES = {payment: stage for stage, payment in PAYMENT_OF_STAGE.items()}


def list_dates(period: Period, calendar: WorkingCalendar) -> dict[str, date]:
    """The text gives list 113г no date."""
    return {
        Listing.List.NO_ADVANCES: deadlines.no_advances_list_due(period),
        Listing.List.DEBTOR: deadlines.debtors_list_due(period, calendar),
        Listing.List.CONSUMPTION_ONLY: deadlines.consumers_list_due(period),
    }


@deadline_source
def list_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    handed_at: dict[str, datetime] = {}
    for which, at, taken_back in HandOver.objects.filter(period=period).values_list("list", "handed_at", "taken_back"):
        handed_at.setdefault(which, at)
        if taken_back:
            del handed_at[which]
    if not handed_at and not Position.objects.filter(period=period).exists():
        return
    clause = phrase("Regulation 16, 2.8")
    for which, due in list_dates(period, calendar).items():
        title = forms.LISTS[which].workbook.title
        yield Deadline(title, period, due, clause, handed_at.get(which), for_participants=False)
    if received_at := handed_at.get(Listing.List.DEBTOR):
        due = deadlines.debtors_publication_due(timezone.localdate(received_at), calendar)
        first = ListPublication.objects.filter(hand_over__period=period, published_at__gte=received_at).aggregate(
            at=Min("published_at")
        )
        yield Deadline(say("The Council publishes list 46"), period, due, phrase("Regulation 16, 4.4.3"), first["at"])


@deadline_source
def position_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    traded = Position.objects.filter(period=period, volume_kwh__gt=0)
    sectors = set(traded.values_list("sector", flat=True).order_by().distinct())
    if not sectors:
        return
    sent = Document.objects.filter(period=period, recipient=CFR).values_list("form", "payment")
    sent_at = {(form, payment): at for form, payment, at in sent.annotate(at=Min("publication__published_at"))}

    def first_sent(sector: Sector, payment: int | None) -> datetime | None:
        registries = forms.POSITIONS[sector, payment is not None].by_side.values()
        return min(filter(None, (sent_at.get((each.form.code, payment)) for each in registries)), default=None)

    if Sector.DAY_AHEAD in sectors:
        clause = phrase("Regulation 16, 4.4.2")
        for payment, title in (
            (1, say("Day-ahead positions, first advance (11.1, 11.2)")),
            (2, say("Day-ahead positions, second advance (11.1, 11.2)")),
        ):
            due = deadlines.day_ahead_advance_due(period, payment, calendar)
            yield Deadline(title, period, due, clause, first_sent(Sector.DAY_AHEAD, payment), stage=_ADVANCES[payment])
        title = say("Day-ahead positions of the month (11.5, 11.6)")
        due = deadlines.day_ahead_final_due(period, calendar)
        yield Deadline(title, period, due, clause, first_sent(Sector.DAY_AHEAD, None))
        bankrupts = listed(Listing.List.BANKRUPT, period)
        if traded.filter(sector=Sector.DAY_AHEAD, stage=Position.Stage.FINAL, participant__in=bankrupts).exists():
            form = forms.BANKRUPTS.form
            due = deadlines.bankrupts_registry_due(period)
            yield Deadline(form.title, period, due, clause, sent_at.get((form.code, None)), for_participants=False)
    if Sector.NON_PRICE in sectors:
        clause = phrase("Regulation 16, section 7")
        due = deadlines.non_price_advance_due(period, calendar)
        stages = set(traded.filter(sector=Sector.NON_PRICE).values_list("stage", flat=True))
        moments = [first_sent(Sector.NON_PRICE, 1)]
        if Position.Stage.ADVANCE_2 in stages:
            moments.append(first_sent(Sector.NON_PRICE, 2))
        all_sent_at = max(filter(None, moments)) if all(moments) else None
        title = say("Advance positions in non-price zones")
        yield Deadline(title, period, due, clause, all_sent_at, stage=_ADVANCES[len(moments)])
        title = say("Positions of the month in non-price zones")
        due = deadlines.non_price_final_due(period)
        yield Deadline(title, period, due, clause, first_sent(Sector.NON_PRICE, None))
