from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.db.models import Max, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.kit.access import COUNCIL, OPERATOR
from portal.kit.columns import MONEY, Column, action_column
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, facts_of
from portal.kit.filters import BooleanFilter, PeriodFilter
from portal.kit.forms import DateField
from portal.kit.listing import Listing
from portal.kit.ways_back import NoWayBack
from registries.measures.publisher import confirm_and_send, with_councils_copy
from settlement.capacity.models import Charge, KommodMeasure, KommodProject, MeasureConfirmation
from settlement.market.models import Participant
from settlement.market.ownership import owner_in
from settlement.rules.bounds import Bounds
from settlement.rules.capacity.supply import FINES
from settlement.rules.messages import Message, say
from settlement.rules.period import FIRST_YEAR, Period
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.models import Run, Stage


class MeasureFilters(FilterSet):
    unconfirmed = BooleanFilter("confirmed_on", "isnull", label=_("Awaiting confirmation"))


def _confirmation_url(measure: KommodMeasure) -> str | None:
    return None if measure.confirmed_on else reverse("council:confirm", args=[measure.pk])


def _due(measure: KommodMeasure) -> date | None:
    return measure.confirmation.due if hasattr(measure, "confirmation") else None


def _form_url(measure: Any) -> str | None:
    return reverse("documents:detail", args=[measure.form_id]) if measure.form_id else None


def _reported_in_time(measure: KommodMeasure) -> bool | None:
    confirmation: MeasureConfirmation | None = getattr(measure, "confirmation", None)
    return confirmation.reported_on <= confirmation.due if confirmation else None


def _decision_on(measure: KommodMeasure) -> str | None:
    return measure.confirmation.decision if hasattr(measure, "confirmation") else None


class Measures(Listing[KommodMeasure]):
    roles = COUNCIL
    title = _("Modernisation measures")
    empty = _("The operator has loaded no measures yet.")
    filters = MeasureFilters
    search = ("gtp__code", "seller_name", "code", "confirmation__decision")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("seller", _("Seller"), read="seller_name", wraps=True),
        Column("gtp", _("Generation ГТП"), read="gtp_id"),
        Column("code", _("Measure")),
        Column("main", _("Main"), "flag"),
        Column("confirmed_on", _("Confirmed on"), "date", link=_form_url),
        Column("decision", _("Decision"), read=_decision_on, wraps=True),
        Column("due", _("Form 5 is due"), "date", _due, minor=True),
        Column("in_time", _("Reported in time"), "flag", _reported_in_time),
        action_column(_("Confirm"), _confirmation_url),
    )

    def rows(self) -> QuerySet[KommodMeasure]:
        measures = KommodMeasure.objects.annotate(owner=owner_in(Period.of(timezone.localdate())))
        name = Subquery(Participant.objects.filter(code=OuterRef("owner")).values("name"))
        named = measures.annotate(seller_name=name).select_related("confirmation")
        return with_councils_copy(named).order_by("gtp_id", "code")


class ConfirmationForm(forms.Form):
    decided_on = DateField(label=_("Date of the decision"))
    decision = forms.CharField(label=_("Body and number of the decision"), max_length=300)


class ConfirmMeasure(Action[KommodMeasure]):
    """Form 5. It is due within 2 working days of the decision, and by the 5th of the next month."""

    roles = COUNCIL
    title = _("Confirm a measure (form 5)")
    explanation = _(
        "The measure counts in the price from the month of the decision. "
        "The operator gets the signed form, and the seller is told."
    )
    submit = _("Confirm")
    done = _("The measure is confirmed.")
    form_class = ConfirmationForm
    way_back = NoWayBack(_("Form 5 is kept as it was sent. Only the operator can correct the measure's date."))

    def load(self) -> KommodMeasure:
        return get_object_or_404(KommodMeasure, pk=self.kwargs["pk"])

    def obstacles(self) -> Iterator[Message]:
        if self.object.confirmed_on or hasattr(self.object, "confirmation"):
            yield say("This measure is already confirmed.")

    def facts(self) -> Facts:
        return facts_of(self.object, "gtp", "code", "main", "category")

    def bounds(self) -> FieldBounds:
        today = timezone.localdate()
        project = KommodProject.objects.filter(gtp=self.object.gtp_id).first()
        earliest = date(project.selection_year if project else FIRST_YEAR, 1, 1)
        why = say("The project was selected in that year.")
        future = say("The date cannot be in the future.")
        return {"decided_on": Bounds(earliest, today, likely=today, why_not_earlier=why, why_not_later=future)}

    def perform(self, data: dict[str, Any]) -> MeasureConfirmation:
        return confirm_and_send(self.object, **data, today=timezone.localdate(), user=self.request.user)

    def next_url(self, outcome: Any) -> str:
        return reverse("council:measures")


class MarketFilters(FilterSet):
    period = PeriodFilter("run__period", label=_("Period"))


class MarketTotals(Listing):
    """Capacity sold and fined in each period, by mechanism, with the range of its prices."""

    roles = COUNCIL + OPERATOR
    title = _("Prices and fines in total")
    empty = _("Totals appear here once a final settlement is published.")
    filters = MarketFilters
    columns = (
        Column("period", _("Period"), read="run__period"),
        Column("mechanism", _("Mechanism"), labels=MARKET_TITLES),
        Column("kind", _("Kind"), labels=CLAIM_TITLES),
        Column("volume_mw", _("Volume, MW"), 3),
        Column("lowest_price", _("Lowest price, RUB/MW"), 7),
        Column("highest_price", _("Highest price, RUB/MW"), 7),
        Column("total_rub", _("Without VAT"), MONEY, shown=False),
        Column("sold_rub", _("Sold, without VAT"), MONEY, total=True),
        Column("fines_rub", _("Fines"), MONEY, total=True),
    )

    def rows(self) -> QuerySet[Any, Any]:
        charges = Charge.objects.filter(run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED)
        is_fine = Q(kind__in=FINES)  # they go the other way, so they have a total of their own
        return (
            charges.values("run__period", "mechanism", "kind")
            .annotate(
                volume_mw=Sum("mw"),
                lowest_price=Min("price"),
                highest_price=Max("price"),
                total_rub=Sum("net_rub"),
                sold_rub=Sum("net_rub", filter=~is_fine),
                fines_rub=Sum("net_rub", filter=is_fine),
            )
            .order_by("-run__period", "mechanism", "kind")
        )
