"""The order of payment, arrangements for single participants, and ЦФР's own details."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import (
    MARKET,
    CentreAction,
    day_field,
    is_centre,
    labelled,
    market_choices,
    optional_market_choices,
    text_field,
    url,
)
from portal.kit.access import CFR, COUNCIL, PARTICIPANT, Viewer
from portal.kit.columns import Column, action_column
from portal.kit.dates import FieldBounds
from portal.kit.explaining import MARK_TITLES
from portal.kit.facts import Facts, facts_of, no_facts
from portal.kit.listing import Listing
from portal.kit.scopes import SHARED
from portal.kit.ways_back import WayBack
from settlement.clearing import arranging, dating, selectors
from settlement.clearing.models import Arrangement, CentreDetails, RankChange
from settlement.clearing.titles import NATURE_TITLES
from settlement.market.models import Gtp, Participant
from settlement.rules.clearing.debts import Nature
from settlement.rules.clearing.order import RANKED_NATURES, SHIPPED_RANKS, Rank, ranks_on
from settlement.rules.parameters import ALWAYS


class PaymentRanks(Listing[dict[str, Any]]):
    """Every dated rank, the shipped ones and ЦФР's. Those in force today come first, in the order of payment."""

    roles = PARTICIPANT + CFR + COUNCIL
    scope = SHARED
    title = _("Order of payment")
    columns = (
        Column("rank", _("Rank"), 0),
        Column("nature", _("Payment"), labels=NATURE_TITLES),
        MARKET,
        Column("since", _("First day"), "date"),
        Column("in_force", _("In force today"), "flag"),
        Column("mark", _("Mark"), labels=MARK_TITLES, badge=True),
        Column("reason", _("Reason"), wraps=True),
    )

    def rows(self) -> list[dict[str, Any]]:
        changes = selectors.rank_changes()
        current = ranks_on(timezone.localdate(), changes)

        def row(rank: Rank) -> dict[str, Any]:
            in_force = current.get(f"{rank.market} {rank.nature}") is rank
            return rank._asdict() | {"since": None if rank.since == ALWAYS else rank.since, "in_force": in_force}

        rows = map(row, (*SHIPPED_RANKS, *changes))
        return sorted(rows, key=lambda each: (not each["in_force"], each["nature"] == Nature.LATE_FEE, each["rank"]))

    def context(self) -> dict[str, Any]:
        return {
            "subtitle": _(
                "The earlier date is paid first, and on one date the lower rank. It is assumed that late fees follow "
                "all else, that one rank is paid pro rata, and that a payment with no rank comes last."
            ),
            "links": [(_("Change a rank"), url("change_rank"))] if is_centre(self.viewer) else [],
        }


class RankForm(forms.Form):
    market = forms.ChoiceField(label=_("Kind of contract"), choices=market_choices)
    nature = forms.ChoiceField(label=_("Payment"), choices=lambda: labelled(NATURE_TITLES, RANKED_NATURES))
    rank = forms.IntegerField(label=_("Rank"), min_value=1, max_value=999)
    valid_from = day_field(_("First day"))
    reason = text_field(_("Reason"))


class ChangeRank(CentreAction):
    title = _("Change a rank")
    explanation = _("It applies to sessions from that date. Sessions already recorded keep their order.")
    form_class = RankForm
    then = "ranks"
    facts = no_facts
    way_back = WayBack("clearing:change_rank", _("Of two changes for one date, the later one holds."))

    def bounds(self) -> FieldBounds:
        return {"valid_from": dating.first_days()}

    def perform(self, data: dict[str, Any]) -> RankChange:
        return arranging.change_rank(**data)


def _kinds_of(viewer: Viewer) -> list[tuple[str, Any]]:
    """Debt monitoring is the Council's to decide, and the rest is ЦФР's."""
    return [each for each in Arrangement.Kind.choices if (each[0] == Arrangement.Kind.UNMONITORED) != is_centre(viewer)]


def _arrangements_of(viewer: Viewer) -> QuerySet[Arrangement]:
    return Arrangement.objects.filter(kind__in=dict(_kinds_of(viewer))).order_by("-id")


class Arrangements(Listing[Arrangement]):
    roles = CFR + COUNCIL
    title = _("Special arrangements")
    empty = _("No participant has a special arrangement.")
    search = ("participant__code", "participant__name", "basis")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("participant", _("Participant"), read="participant_id"),
        Column("kind", _("Kind"), labels=dict(Arrangement.Kind.choices), wraps=True),
        MARKET,
        Column("gtp", _("ГТП")),
        Column("since", _("First day"), "date"),
        Column("until", _("Through"), "date"),
        Column("basis", _("Basis"), wraps=True),
    )

    def rows(self) -> QuerySet[Arrangement]:
        return _arrangements_of(self.viewer)

    def page_columns(self) -> list[Column]:
        end = action_column(_("End it"), lambda row: url("end_arrangement", row.pk))
        return [*super().page_columns(), end]

    def context(self) -> dict[str, Any]:
        return {
            "links": [(_("Add an arrangement"), url("arrange"))],
            "back": url("sessions" if is_centre(self.viewer) else "debts"),
        }


class ArrangementForm(forms.Form):
    participant = forms.ModelChoiceField(Participant.objects.all(), label=_("Participant"))
    kind = forms.ChoiceField(label=_("Kind"), choices=Arrangement.Kind.choices)
    market = forms.ChoiceField(
        label=_("Kind of contract, for a letter of credit"), choices=optional_market_choices, required=False
    )
    gtp = forms.ModelChoiceField(
        Gtp.objects.filter(kind=Gtp.Kind.GENERATION),
        label=_("ГТП, for a letter of credit"),
        help_text=_("With none, it is for all the participant's ГТП."),
        required=False,
    )
    since = day_field(_("First day"))
    basis = text_field(_("Basis"))


class Arrange(CentreAction):
    """The Council leaves a participant out of debt monitoring; the other kinds are ЦФР's."""

    roles = CFR + COUNCIL
    title = _("Add an arrangement")
    form_class = ArrangementForm
    then = "arrangements"
    facts = no_facts
    way_back = WayBack("clearing:end_arrangement")

    def bounds(self) -> FieldBounds:
        return {"since": dating.first_days()}

    def form(self, data: Any, files: Any) -> ArrangementForm:
        form = ArrangementForm(data)
        kinds = [each for each in _kinds_of(self.viewer) if each[0] != Arrangement.Kind.NO_FEES]  # that takes two
        form.fields["kind"].choices = kinds  # type: ignore[attr-defined]
        if not is_centre(self.viewer):
            del form.fields["market"], form.fields["gtp"]
        return form

    def perform(self, data: dict[str, Any]) -> Arrangement:
        gtp = data.pop("gtp", None)
        return arranging.arrange(**data, gtp=gtp.pk if gtp else "")


class ArrangementEndForm(forms.Form):
    until = day_field(_("Its last day"))


class EndArrangement(CentreAction):
    roles = CFR + COUNCIL
    title = _("End an arrangement")
    explanation = _("To take it back altogether, end it on the day before its first.")
    form_class = ArrangementEndForm
    then = "arrangements"
    way_back = WayBack("clearing:end_arrangement")

    def facts(self) -> Facts:
        arrangement = self.object
        return {_("First day"): arrangement.since, _("Through"): arrangement.until, _("Basis"): arrangement.basis}

    def bounds(self) -> FieldBounds:
        return {"until": arranging.days_to_end(self.object)}

    def load(self) -> Arrangement:
        return get_object_or_404(_arrangements_of(self.viewer), pk=self.kwargs["pk"])

    def perform(self, data: dict[str, Any]) -> Arrangement:
        arranging.end_arrangement(self.object, **data)
        return self.object


class CentreDetailsForm(forms.ModelForm[CentreDetails]):
    class Meta:
        model = CentreDetails
        fields = (
            "name",
            "inn",
            "kpp",
            "bank",
            "bik",
            "account",
            "correspondent_account",
            "bank_city",
            "ogrn",
            "edo_id",
            "email",
        )


class SetCentreDetails(CentreAction):
    title = _("ЦФР's bank details")
    explanation = _("They go into payment orders, and tell ЦФР's own payments in a bank statement.")
    form_class = CentreDetailsForm
    then = "sessions"
    lists_facts = False
    way_back = WayBack("clearing:details")

    def facts(self) -> Facts:
        return facts_of(selectors.centre_details() or CentreDetails(), *CentreDetailsForm.Meta.fields)

    def form(self, data: Any, files: Any) -> CentreDetailsForm:
        current = selectors.centre_details()
        return CentreDetailsForm(data, initial=forms.model_to_dict(current) if current else None)

    def perform(self, data: dict[str, Any]) -> CentreDetails:
        return arranging.set_centre_details(**data)
