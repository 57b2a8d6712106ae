"""Clearing's figures on the home pages."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Q, Sum
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import is_centre, url
from portal.kit import formats
from portal.kit.access import COUNCIL, Viewer
from portal.kit.routes import Tile
from settlement.clearing import selectors
from settlement.clearing.covers import calls_with_standing
from settlement.clearing.ledger import session_with_the_bank
from settlement.clearing.models import DebtTotal, StatementLine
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
        yield Tile(_("Overdue from you"), _rub(from_you), f"{counterparties}?sort=-overdue_from_me_rub", urgent=True)
    if to_you := total(each.overdue_rub(today) for each in owed if not each.owes):
        yield Tile(_("Overdue to you"), _rub(to_you), counterparties, _("Who owes it"))
    if held := total(each.held_rub for each in owed):
        yield Tile(_("Held at ЦФР"), _rub(held), reverse("cash:counterparty", args=[CFR]))


def centre_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not is_centre(viewer):
        return
    today = timezone.localdate()
    if session := session_with_the_bank():
        yield Tile(_("Session with the bank"), str(session), url("session", session.pk), urgent=True)
    sums = DebtTotal.objects.filter(owes=True).aggregate(
        payable=Sum("unpaid_rub", filter=Q(due__lte=today)),
        late=Sum("unpaid_rub", filter=selectors.late_on(today)),
        held=Sum("held_rub"),
    )
    yield Tile(_("Due and unpaid"), _rub(sums["payable"]), url("new_session"), _("New session"))
    yield Tile(_("Overdue"), _rub(sums["late"]), url("debts"))
    yield Tile(_("Held at ЦФР"), _rub(sums["held"]), url("deferred"))
    if count := StatementLine.objects.filter(state=StatementLine.State.WAITING).count():
        yield Tile(_("Payments to match"), str(count), url("lines", state="waiting"), urgent=True)
    if count := calls_with_standing().filter(Q(unpaid_rub__gt=0) | Q(held_rub__gt=0)).count():
        yield Tile(_("Open calls of cover"), str(count), url("calls"))


def council_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.role not in COUNCIL:
        return
    count = calls_with_standing().filter(defaulted_on__isnull=False, unpaid_rub__gt=0).count()
    yield Tile(_("Guarantee defaults"), str(count), url("calls", defaulted="true"), urgent=bool(count))
