"""Sureties and bank guarantees."""

from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import (
    MARKET,
    CentreAction,
    Links,
    amount_field,
    day_field,
    is_centre,
    market_choices,
    money,
    text_field,
    url,
)
from portal.kit import formats
from portal.kit.access import EVERY_ROLE, Viewer
from portal.kit.columns import Column, action_column
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.forms import DateField, NumberField
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from settlement.clearing import covers, dating
from settlement.clearing.ledger import refuse_while_with_the_bank
from settlement.clearing.models import Cover
from settlement.market.models import Gtp, Participant

KINDS = dict(Cover.Kind.choices)


def concerning(viewer: Viewer, prefix: str = "") -> Q:
    party = viewer.party
    return Q() if party is None else Q(**{f"{prefix}debtor": party}) | Q(**{f"{prefix}surety": party})


class Covers(Listing[Cover]):
    """A participant sees those in which it is the debtor or the surety."""

    roles = EVERY_ROLE
    scope = Parties("debtor", "surety")
    title = _("Sureties and guarantees")
    empty = _("No cover for fines is entered. ЦФР enters it.")
    search = ("number", "debtor__code", "surety__code", "bank")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("number", _("Document"), link=lambda cover: url("calls", q=cover.number)),
        Column("kind", _("Kind"), labels=KINDS, wraps=True),
        Column("debtor", _("Debtor"), read="debtor_id"),
        Column("giver", _("Surety or bank"), read=lambda cover: cover.surety_id or cover.bank, wraps=True),
        MARKET,
        Column("gtp", _("ГТП"), read="gtp_id"),
        Column("additional", _("Is additional"), "flag"),
        Column("valid_from", _("First day"), "date", shown=False),
        Column("valid_until", _("Through"), "date"),
        Column("counted_from", _("Counted from"), "date", shown=False),
        Column("withdrawn_on", _("Withdrawn on"), "date"),
        Column("withdrawal_reason", _("Reason"), shown=False),
        money("amount_rub", _("Amount")),
        money("used_rub", _("Called")),
    )

    def rows(self) -> QuerySet[Cover]:
        return covers.covers_with_use().order_by("-id")

    def page_columns(self) -> list[Column]:
        columns = super().page_columns()
        if not any(cover.withdrawn_on for cover in self._all_rows):
            columns = [column for column in columns if column.name != "withdrawn_on"]
        if self.viewer.is_operator:  # who has no page of calls to be led to
            return [Column("number", _("Document")), *columns[1:]]
        change = action_column(_("Amend"), lambda cover: None if cover.withdrawn_on else url("change_cover", cover.pk))
        return columns + ([change] if is_centre(self.viewer) else [])

    def context(self) -> dict[str, Any]:
        links: Links = [] if self.viewer.is_operator else [(_("Calls"), url("calls"))]
        if is_centre(self.viewer):
            links += [(_("Enter cover"), url("new_cover")), (_("Call cover"), url("call_covers"))]
        return {"links": links}


class CoverForm(forms.Form):
    kind = forms.ChoiceField(label=_("Kind"), choices=Cover.Kind.choices)
    number = text_field(_("Number of the agreement"), 100)
    debtor = forms.ModelChoiceField(Participant.objects.all(), label=_("Debtor"))
    market = forms.ChoiceField(label=_("Kind of contract"), choices=market_choices, initial="kommod")
    gtp = forms.ModelChoiceField(
        Gtp.objects.filter(kind=Gtp.Kind.GENERATION), label=_("Only for this ГТП"), required=False
    )
    surety = forms.ModelChoiceField(Participant.objects.all(), label=_("Surety"), required=False)
    bank = text_field(_("Guarantor bank"), required=False)
    amount_rub = amount_field()
    additional = forms.BooleanField(label=_("Additional cover, used when the first is spent"), required=False)
    valid_from = day_field(_("First day"))
    valid_until = DateField(label=_("Through"), required=False)


class EnterCover(CentreAction):
    title = _("Enter cover")
    form_class = CoverForm
    then = "covers"
    facts = no_facts
    way_back = WayBack("clearing:withdraw_cover")

    def bounds(self) -> FieldBounds:
        return {"valid_from": dating.first_days(), "valid_until": dating.last_days()}

    def perform(self, data: dict[str, Any]) -> Cover:
        return covers.save_cover(Cover(**data))


class CoverChangeForm(forms.Form):
    valid_until = DateField(label=_("Its last day"), required=False)
    counted_from = DateField(
        label=_("The supply start was moved later, by an amendment in force from"),
        help_text=_("A surety's earlier calls then no longer count against its amount."),
        required=False,
    )
    amount_rub = NumberField(
        label=_("Its amount, if that was entered wrongly"), places=2, max_digits=15, required=False
    )


class _CoverAction(CentreAction):
    then = "covers"

    def load(self) -> Cover:
        return get_object_or_404(covers.covers_with_use(), pk=self.kwargs["pk"])

    def check(self) -> None:
        covers.check_stands(self.object)

    def facts(self) -> Facts:
        cover = self.object
        return {
            _("Surety or bank"): cover.surety_id or cover.bank,
            _("Amount"): formats.roubles(cover.amount_rub),
            _("Called"): formats.roubles(cover.used_rub),
            _("First day"): cover.valid_from,
            _("Through"): cover.valid_until,
            _("Counted from"): cover.counted_from,
        }


class ChangeCover(_CoverAction):
    """What is left out stays as it is."""

    title = _("Change cover")
    form_class = CoverChangeForm
    way_back = WayBack("clearing:change_cover")

    def bounds(self) -> FieldBounds:
        since = self.object.valid_from
        return {"valid_until": dating.last_days(since), "counted_from": replace(dating.days_since(since), likely=None)}

    def context(self) -> dict[str, Any]:
        return super().context() | {"links": [(_("Withdraw the cover"), url("withdraw_cover", self.object.pk))]}

    def perform(self, data: dict[str, Any]) -> Cover:
        return covers.change_cover(self.object, **data)


class _CoverWithdrawalForm(forms.Form):
    reason = text_field(_("Reason"), 100)


class WithdrawCover(_CoverAction):
    title = _("Withdraw the cover")
    explanation = _("For cover that was entered wrongly. Its unpaid calls are withdrawn too, and its parties are told.")
    submit = _("Withdraw the cover")
    form_class = _CoverWithdrawalForm
    way_back = WayBack("clearing:new_cover")

    def check(self) -> None:
        super().check()
        if covers.calls_with_standing().filter(cover=self.object, unpaid_rub__gt=0).exists():
            refuse_while_with_the_bank()

    def perform(self, data: dict[str, Any]) -> Cover:
        covers.withdraw_cover(self.object, **data, user=self.viewer.user)
        return self.object
