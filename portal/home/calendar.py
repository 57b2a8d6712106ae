"""Payment dates and documents' deadlines, as a list and as an ICS subscription."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import icalendar
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from portal.identity.models import Role, User
from portal.kit import formats
from portal.kit.access import EVERY_ROLE
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from portal.kit.scopes import OWN
from registries.deadlines import deadlines_of
from settlement.clearing.titles import kind_title
from settlement.market.selectors import working_calendar
from settlement.owed.selectors import Companies, payments_between
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.storage.text import translated

SUBSCRIBED_MONTHS_BACK = 3
SUBSCRIBED_MONTHS_AHEAD = 2
_signer = signing.Signer(salt="calendar")


@dataclass(frozen=True)
class Event:
    day: date
    kind: str
    title: Message
    period: Period
    pays_rub: Decimal | None = None
    receives_rub: Decimal | None = None
    paid_rub: Decimal | None = None
    received_rub: Decimal | None = None
    warning: Message | None = None


def events_between(first: Period, last: Period, party: str | None) -> list[Event]:
    calendar = working_calendar()
    events = [
        Event(deadline.due, "document", deadline.title, period, warning=deadline.warning)
        for period in (first - 1).through(last + 1)
        for deadline in deadlines_of(period, calendar)
        if first <= Period.of(deadline.due) <= last and (party is None or deadline.for_participants)
    ]
    if party is not None:
        events += _payments(first, last, party)
    return sorted(events, key=lambda event: (event.day, event.kind, str(event.title)))


def _payments(first: Period, last: Period, party: str) -> Iterator[Event]:
    companies = Companies([party], timezone.localdate())
    for payment, sums in sorted(payments_between(companies, first.first_day, last.last_day).items()):
        yield Event(
            payment.due,
            "payment",
            kind_title(payment.kind, payment.reverse),
            payment.period,
            pays_rub=sums.to_pay_rub,
            receives_rub=sums.to_receive_rub,
            paid_rub=sums.settled_by_it_rub or None,
            received_rub=sums.settled_to_it_rub or None,
        )


def _password_mark(user: User) -> str:
    return user.get_session_auth_hash()[:12]


class Calendar(Listing[Event]):
    """The payments and the documents' deadlines that fall in a calendar month.

    `pays_rub` and `receives_rub` are what is still open, late fees included.
    """

    roles = EVERY_ROLE
    scope = OWN
    title = _("Calendar")
    template = "home/calendar.html"
    empty = _("Nothing falls in this month. Choose another above.")
    columns = (
        Column("day", _("Date"), "date"),
        Column("kind", _("Kind"), labels={"payment": _("payment"), "document": _("document")}, badge=True),
        Column("title", _("What"), wraps=True),
        Column("period", _("For period"), link=lambda event: reverse("documents:period", args=[event.period])),
        Column("pays_rub", _("Left to pay"), MONEY, total=True, blank_zero=True),
        Column("receives_rub", _("Left to receive"), MONEY, total=True, blank_zero=True),
        Column("paid_rub", _("Already settled"), MONEY, total=True),
        Column("received_rub", _("Already received"), MONEY, total=True),
        Column("warning", _("Warning"), wraps=True),
    )

    def rows(self) -> list[Event]:
        return events_between(self.period, self.period, self.viewer.party)

    def totals(self, rows: Any) -> dict[str, Any]:
        return super().totals(rows) if self.viewer.is_participant else {}

    def page_columns(self) -> list[Column]:
        shown = [column for column in self.columns if self.viewer.is_participant or not column.total]
        return [
            column for column in shown if column.name != "warning" or any(event.warning for event in self._all_rows)
        ]

    def context(self) -> dict[str, Any]:
        user = self.viewer.user
        key = _signer.sign(f"{user.pk}.{self.viewer.company}.{_password_mark(user)}")
        return {"subscription_url": self.request.build_absolute_uri(reverse("home:ics", args=[key]))}


def _subscriber(key: str) -> str | None:
    """The party whose calendar a link opens. It dies with its user's password, account or membership."""
    try:
        user_id, company, mark = _signer.unsign(key).split(".")
    except signing.BadSignature:
        raise Http404 from None
    user = get_object_or_404(User, pk=user_id, is_active=True)
    is_participant = user.role == Role.PARTICIPANT
    if not constant_time_compare(mark, _password_mark(user)) or (
        is_participant and not user.companies.filter(pk=company)
    ):
        raise Http404
    return company if is_participant else None


def _summary(event: Event) -> str:
    amounts = (
        (gettext("To pay"), event.pays_rub),
        (gettext("Already settled"), event.paid_rub),
        (gettext("To receive"), event.receives_rub),
        (gettext("Already received"), event.received_rub),
    )
    parts = [f"{label}: {formats.number(amount, 2)}" for label, amount in amounts if amount is not None]
    return " · ".join([f"{translated(event.title)}, {event.period}", *parts])


@require_safe
def subscription(request: HttpRequest, key: str) -> HttpResponse:
    party = _subscriber(key)
    month = Period.of(timezone.localdate())
    calendar = icalendar.Calendar(
        {"prodid": "-//orem-portal//EN", "version": "2.0", "x-wr-calname": f"ОРЭМ {party or ''}"}
    )
    for event in events_between(month - SUBSCRIBED_MONTHS_BACK, month + SUBSCRIBED_MONTHS_AHEAD, party):
        entry = icalendar.Event()
        identity = f"{party} {event.kind} {event.title} {event.period} {event.day}"
        entry.add("uid", f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}@orem-portal")
        entry.add("dtstamp", timezone.now())
        entry.add("dtstart", event.day)
        entry.add("dtend", event.day + timedelta(days=1))
        entry.add("summary", _summary(event))
        calendar.add_component(entry)
    return HttpResponse(calendar.to_ical(), content_type="text/calendar; charset=utf-8")
