"""Clearing's figures on the home pages."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Count, Q, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import is_centre, url
from portal.kit import formats
from portal.kit.access import COUNCIL, Viewer
from portal.kit.routes import Tile
from settlement.clearing import selectors
from settlement.clearing.covers import calls_with_standing
from settlement.clearing.ledger import session_with_the_bank
from settlement.clearing.models import DebtTotal, StatementLine


def _rub(amount: Decimal | None) -> str:
    return f"{formats.number(amount or 0, 2)} ₽"


def participant_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not viewer.is_participant:
        return
    late = Q(due__lt=timezone.localdate())
    sums = DebtTotal.objects.filter(participant=viewer.company).aggregate(
        to_pay=Sum("unpaid_rub", filter=late & Q(owes=True)),
        to_receive=Sum("unpaid_rub", filter=late & Q(owes=False)),
        held=Sum("held_rub", filter=Q(owes=False)),
    )
    if sums["to_pay"]:
        yield Tile(_("Overdue from you"), _rub(sums["to_pay"]), url("overdue", side="owes"), urgent=True)
    if sums["to_receive"]:
        yield Tile(_("Overdue to you"), _rub(sums["to_receive"]), url("overdue", side="is_owed"))
    if sums["held"]:
        yield Tile(_("Held at ЦФР"), _rub(sums["held"]), url("deferred"))


def centre_tiles(viewer: Viewer) -> Iterator[Tile]:
    if not is_centre(viewer):
        return
    today = timezone.localdate()
    if session := session_with_the_bank():
        yield Tile(_("Session with the bank"), str(session), url("session", session.pk), urgent=True)
    sums = DebtTotal.objects.filter(owes=True).aggregate(
        payable=Sum("unpaid_rub", filter=Q(due__lte=today)),
        late=Sum("unpaid_rub", filter=Q(due__lt=today)),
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
    debts = selectors.monitored_totals(timezone.localdate())
    sums = debts.aggregate(late=Sum("unpaid_rub"), debtors=Count("participant", distinct=True))
    yield Tile(_("Overdue"), _rub(sums["late"]), url("debts"), gettext("Debtors: %(debtors)s") % sums)
    count = calls_with_standing().filter(defaulted_on__isnull=False, unpaid_rub__gt=0).count()
    yield Tile(_("Guarantee defaults"), str(count), url("calls", defaulted="true"), urgent=bool(count))
