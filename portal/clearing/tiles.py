"""Clearing's figures on the home pages."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.clearing.calls import OPEN_STATES
from portal.clearing.common import is_centre, url
from portal.kit import formats
from portal.kit.access import COUNCIL, Viewer
from portal.kit.routes import Tile
from settlement.clearing import selectors
from settlement.clearing.covers import calls_with_standing
from settlement.clearing.ledger import session_with_the_bank
from settlement.clearing.models import DebtTotal, Decision, StatementLine
from settlement.owed.selectors import Companies, owed_by_and_to, total
from settlement.rules.clearing.debts import CFR


def _rub(amount: Decimal | None) -> str:
    return f"{formats.number(amount or 0, 2)} ₽"


def participant_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not viewer.is_participant:
        return
    today = timezone.localdate()
    owed = owed_by_and_to(Companies(viewer.recipients, today), Q(unpaid_rub__gt=0) | Q(held_rub__gt=0))
    counterparties = reverse("cash:counterparties")
    if from_you := total(each.overdue_rub(today) for each in owed if each.owes):
        oldest = min(each.late_after for each in owed if each.owes and each.overdue_rub(today))
        creditors = f"{counterparties}?sort=-overdue_from_me_rub"
        yield Tile(_("Overdue from you"), _rub(from_you), creditors, urgent=True, due=oldest)
    if to_you := total(each.overdue_rub(today) for each in owed if not each.owes):
        yield Tile(_("Overdue to you"), _rub(to_you), counterparties, _("Who owes it"))
    if held := total(each.held_rub for each in owed):
        yield Tile(_("Held at ЦФР"), _rub(held), reverse("cash:counterparty", args=[CFR]))


def centre_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not is_centre(viewer):
        return
    today = timezone.localdate()
    if session := session_with_the_bank():
        yield Tile(
            _("Session with the bank"),
            str(session),
            url("session", session.pk),
            urgent=True,
            due=session.day,
            holds_up_money=True,
        )
    for title, debts, route in (
        (_("Due and unpaid"), selectors.due_totals(today), "due"),
        (_("Overdue"), selectors.overdue_totals(today), "debts"),
    ):
        yield Tile(title, _rub(selectors.sum_of(debts.filter(owes=True), "owed_rub")), url(route))
    held_rub = selectors.sum_of(DebtTotal.objects.filter(owes=True), "held_rub")
    yield Tile(_("Held at ЦФР"), _rub(held_rub), url("deferred"))
    if count := Decision.objects.filter(state=Decision.State.PROPOSED).count():
        yield Tile(
            _("Decisions that wait"), str(count), url("decisions", state="waiting"), urgent=True, holds_up_money=True
        )
    if count := StatementLine.objects.filter(state=StatementLine.State.WAITING).count():
        yield Tile(_("Payments to match"), str(count), url("lines", state="waiting"), urgent=True, holds_up_money=True)
    if count := calls_with_standing().filter(state__in=OPEN_STATES).count():
        yield Tile(_("Open calls of cover"), str(count), url("calls", state="open"))


def council_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role not in COUNCIL:
        return
    count = calls_with_standing().filter(state="failed").count()
    yield Tile(_("Guarantee defaults"), str(count), url("calls", state="failed"), urgent=bool(count))
