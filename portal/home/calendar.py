"""Payment dates and documents' deadlines, as a list and as an ICS subscription."""

import hashlib
from collections.abc import Collection, Iterator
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

from portal.cash.together import OfCompanies
from portal.identity.models import Role, User
from portal.kit import formats
from portal.kit.access import EVERY_ROLE
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from registries.deadlines import deadlines_of
from settlement.clearing.titles import kind_title
from settlement.market.selectors import working_calendar
from settlement.owed.cash_plan import cash_plans
from settlement.owed.selectors import Companies, payments_between
from settlement.rules.messages import Message, say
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
    company: str = ""
    arrears_rub: Decimal | None = None  # left to pay on earlier dates, and so in no total


def events_between(first: Period, last: Period, party: str | None) -> list[Event]:
    return _events(first, last, None if party is None else [party])


def _events(first: Period, last: Period, companies: Collection[str] | None) -> list[Event]:
    """With no companies, staff's."""
    calendar = working_calendar()
    events = [
        Event(deadline.due, "document", deadline.title, period, warning=deadline.warning)
        for period in (first - 1).through(last + 1)
        for deadline in deadlines_of(period, calendar)
        if first <= Period.of(deadline.due) <= last and (companies is None or deadline.for_participants)
    ]
    for company in companies or ():
        events += _payments(first, last, company)
    events += _arrears(first, last, companies) if companies else ()
    return sorted(events, key=lambda event: (event.day, event.kind, event.company, str(event.title)))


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
            company=party,
        )


def _arrears(first: Period, last: Period, companies: Collection[str]) -> Iterator[Event]:
    """From the cash plan, as Home has them."""
    for plan in cash_plans(companies, timezone.localdate()):
        for day in plan.days:
            if day.arrears_rub and first <= (month := Period.of(day.date)) <= last:
                title = say("Arrears from earlier dates are collected")
                yield Event(day.date, "payment", title, month, company=plan.company, arrears_rub=day.arrears_rub)


def _password_mark(user: User) -> str:
    return user.get_session_auth_hash()[:12]


class Calendar(OfCompanies, Listing[Event]):
    """The payments and the documents' deadlines that fall in a calendar month.

    `pays_rub` and `receives_rub` are what is still open, late fees included, for all your companies unless `company`
    names one. `arrears_rub` is what is left from earlier dates, on the date when it is collected.
    """

    roles = EVERY_ROLE
    title = _("Calendar")
    template = "home/calendar.html"
    empty = _("Nothing falls in this month. Choose another above.")
    columns = (
        Column("day", _("Date"), "date"),
        Column("kind", _("Kind"), labels={"payment": _("payment"), "document": _("document")}, badge=True),
        Column("title", _("What"), wraps=True),
        Column("participant", _("Company"), read="company"),
        Column("period", _("For period"), link=lambda event: reverse("documents:period", args=[event.period])),
        Column("pays_rub", _("Left to pay"), MONEY, total=True, blank_zero=True),
        Column("arrears_rub", _("Arrears brought forward"), MONEY),
        Column("receives_rub", _("Left to receive"), MONEY, total=True, blank_zero=True),
        Column("paid_rub", _("Already settled"), MONEY, total=True),
        Column("received_rub", _("Already received"), MONEY, total=True),
        Column("warning", _("Warning"), wraps=True),
    )

    def rows(self) -> list[Event]:
        return _events(self.period, self.period, self.companies if self.viewer.is_participant else None)

    def totals(self, rows: Any) -> dict[str, Any]:
        return super().totals(rows) if self.viewer.is_participant else {}

    def page_columns(self) -> list[Column]:
        shown = [column for column in self.columns if self.viewer.is_participant or not column.total]
        needed = {
            "warning": any(event.warning for event in self._all_rows),
            "arrears_rub": any(event.arrears_rub for event in self._all_rows),
            "participant": self.viewer.is_participant and len(self.companies) > 1,
        }
        return [column for column in shown if needed.get(column.name, True)]

    def context(self) -> dict[str, Any]:
        user = self.viewer.user
        key = _signer.sign(f"{user.pk}.{self.keep.get('company', '')}.{_password_mark(user)}")
        url = self.request.build_absolute_uri(reverse("home:ics", args=[key]))
        return (super().context() if self.viewer.is_participant else {}) | {"subscription_url": url}


def _subscriber(key: str) -> list[str] | None:
    """The companies whose calendar a link opens. It dies with its user's password, account or membership."""
    try:
        user_id, company, mark = _signer.unsign(key).split(".")
    except signing.BadSignature:
        raise Http404 from None
    user = get_object_or_404(User, pk=user_id, is_active=True)
    if not constant_time_compare(mark, _password_mark(user)):
        raise Http404
    if user.role != Role.PARTICIPANT:
        return None
    own = [code for code in user.companies.order_by("pk").values_list("pk", flat=True) if company in ("", code)]
    if not own:
        raise Http404
    return own if company else Companies(own, timezone.localdate()).living or own


def _summary(event: Event) -> str:
    amounts = (
        (gettext("To pay"), event.pays_rub),
        (gettext("Already settled"), event.paid_rub),
        (gettext("Arrears brought forward"), event.arrears_rub),
        (gettext("To receive"), event.receives_rub),
        (gettext("Already received"), event.received_rub),
    )
    parts = [f"{label}: {formats.number(amount, 2)}" for label, amount in amounts if amount is not None]
    return " · ".join([f"{translated(event.title)}, {event.period}", *parts])


@require_safe
def subscription(request: HttpRequest, key: str) -> HttpResponse:
    companies = _subscriber(key)
    party = " ".join(companies) if companies else None
    month = Period.of(timezone.localdate())
    calendar = icalendar.Calendar(
        {"prodid": "-//orem-portal//EN", "version": "2.0", "x-wr-calname": f"ОРЭМ {party or ''}"}
    )
    for event in _events(month - SUBSCRIBED_MONTHS_BACK, month + SUBSCRIBED_MONTHS_AHEAD, companies):
        entry = icalendar.Event()
        identity = f"{event.company or party} {event.kind} {event.title} {event.period} {event.day}"
        entry.add("uid", f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}@orem-portal")
        entry.add("dtstamp", timezone.now())
        entry.add("dtstart", event.day)
        entry.add("dtend", event.day + timedelta(days=1))
        is_of_one_of_several = event.company not in ("", party)
        entry.add("summary", f"{event.company} · {_summary(event)}" if is_of_one_of_several else _summary(event))
        calendar.add_component(entry)
    return HttpResponse(calendar.to_ical(), content_type="text/calendar; charset=utf-8")
