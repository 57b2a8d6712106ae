from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from portal.kit import formats
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.charts import Series, chart
from portal.kit.columns import MONEY, Column
from portal.kit.forms import NumberField, refusal_of
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.rules.handbook import WordedRule
from settlement.capacity.forecasting import known_of, latest_outlook, modernised_supplies
from settlement.capacity.models import Supply
from settlement.rules.capacity.price.forecast import ForecastMonth, Known, Outlook, forecast
from settlement.rules.capacity.price.inputs import LAST_MONTH_NUMBER
from settlement.rules.numbers import round_rub

ASSUMPTIONS = _(
    "Loaded indices, yields and hourly prices are used as they are, and your figures where there are none. "
    "Open measures count as confirmed on time. A month with no seasonal factor takes the latest for that time of "
    "year, or 1. A formula marked as assumed may differ from the regulation."
)
COMPONENTS = {
    "operating": _("Operating costs"),
    "capital": _("Return of capital"),
    "profit_tax": _("Profit tax"),
    "property_tax": _("Property tax"),
    "day_ahead_profit": _("Expected day-ahead profit"),
}


class ForecastSupplies(Listing[Supply]):
    """The modernisation supplies whose price can be forecast."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller")
    title = _("Price forecast")
    empty = _("A forecast is for a seller under a modernisation contract, and there is no such supply here.")
    search = ("gtp__code", "seller")
    columns = (
        Column(
            "gtp", _("Generation ГТП"), read="gtp_id", link=lambda row: reverse("forecast:price", args=[row.gtp_id])
        ),
        Column("seller", _("Seller")),
        Column("starts", _("first period")),
        Column("ends", _("last period")),
        Column("installed_mw", _("installed capacity, MW"), 3),
    )

    def rows(self) -> QuerySet[Supply]:
        return modernised_supplies(self.viewer.party)

    def context(self) -> dict[str, Any]:
        return {"subtitle": _("Choose a ГТП to see its price in every month of supply.")}


class OutlookForm(forms.Form):
    inflation_percent = NumberField(label=_("Inflation, per cent a year"), places=2, min_value=-10, max_value=50)
    bond_yield_percent = NumberField(label=_("Bond yield, per cent"), places=2, min_value=0, max_value=50)
    day_ahead_price = NumberField(label=_("Day-ahead price, RUB/MWh"), places=2, min_value=0, max_value=100_000)
    price_follows_inflation = forms.BooleanField(label=_("It rises with inflation"), required=False)
    late_measure = forms.ChoiceField(label=_("A late measure"), required=False)
    months_late = forms.IntegerField(
        label=_("Months late; empty if never"), required=False, min_value=0, max_value=LAST_MONTH_NUMBER
    )


def _component(name: str) -> Column:
    return Column(name, COMPONENTS[name], MONEY, lambda month: round_rub(getattr(month.on_time, name)))


class PriceForecast(Listing[ForecastMonth]):
    """A supply's price in every month, in RUB/MW. Nothing is stored. A figure left out is the last one loaded."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", of="supply")
    title = _("Price forecast")
    template = "forecast/price.html"
    empty = _("Mend the figures above to see the forecast.")
    columns = (
        Column("period", _("Period")),
        Column("month_number", _("Month of supply"), 0, "on_time__month_number"),
        *map(_component, COMPONENTS),
        Column("seasonal_factor", _("Seasonal factor"), 3),
        Column("price", _("Price, RUB/MW"), 7, "on_time__price"),
        Column("late_price", _("Price with the late measure"), 7, "late__price"),
        Column("loss_rub", _("Revenue lost, RUB"), MONEY, total=True),
    )

    @cached_property
    def supply(self) -> Supply:
        return get_object_or_404(modernised_supplies(None), gtp=self.kwargs["gtp"])

    @cached_property
    def known(self) -> Known:
        return known_of(self.supply, timezone.localdate(), self.viewer.party_among(self.supply.seller))  # type: ignore[attr-defined]

    @cached_property
    def form(self) -> OutlookForm:
        form = OutlookForm(asdict(latest_outlook(self.known)) | self.request.GET.dict())
        measures = [(each.code, each.code) for each in self.known.project.measures]
        form.fields["late_measure"].choices = [("", "—"), *measures]  # type: ignore[attr-defined]
        return form

    @cached_property
    def months(self) -> Sequence[ForecastMonth]:
        return forecast(self.known, Outlook(**self.form.cleaned_data)) if self.form.is_valid() else []

    def rows(self) -> Sequence[ForecastMonth]:
        if "export" in self.request.GET and not self.form.is_valid():
            raise refusal_of(self.form)
        return self.months

    def api(self, request: Request) -> HttpResponseBase:
        if not self.form.is_valid():
            raise refusal_of(self.form)
        return super().api(request)

    @property
    def has_late_measure(self) -> bool:
        return bool(self.months and self.months[0].late)

    def page_columns(self) -> list[Column]:
        return list(self.columns if self.has_late_measure else self.columns[:-2])

    def totals(self, rows: Any) -> dict[str, Any]:
        return super().totals(rows) if self.has_late_measure else {}

    def export_captions(self) -> list[str]:
        chosen = ((field.label, self.form.cleaned_data[field.name]) for field in self.form)
        shown = Column("value", "")
        choices = [f"{label}: {shown.for_page(value) or '—'}" for label, value in chosen]
        editions = [f"{each.title}, {each.since}: {each.mark_title}; {each.clause}" for each in self._editions()]
        return [self.known.project.supply.gtp, *choices, str(ASSUMPTIONS), *editions]

    def _editions(self) -> list[WordedRule]:
        """The operator's formulas that some month of the forecast uses."""
        steps = (step for month in self.months for step in month.on_time.steps if step.edition)
        return [WordedRule(rule) for rule in dict.fromkeys(step.rule for step in steps)]

    def _chart(self) -> dict[str, Any]:
        def seasonal(name: str) -> list[Decimal]:
            sign = -1 if name == "day_ahead_profit" else 1
            return [round_rub(sign * each.seasonal_factor * getattr(each.on_time, name)) for each in self.months]

        series = [Series(title, seasonal(name)) for name, title in COMPONENTS.items()]
        series.append(Series(_("Price of capacity"), [each.on_time.price for each in self.months], "line"))
        labels = [str(each.period) for each in self.months]
        return chart(gettext("The price and its components, RUB/MW"), labels, series, stacked=True)

    def context(self) -> dict[str, Any]:
        supply = self.known.project.supply
        context = {
            "subtitle": f"{supply.gtp} · {formats.month(supply.starts)} – {formats.month(self.known.ends)}",
            "back": reverse("forecast:supplies"),
            "outlook_form": self.form,
            "assumptions": ASSUMPTIONS,
        }
        if self.months:
            prices = [each.on_time.price for each in self.months]
            installed = self.known.installed_mw
            context |= {
                "chart": self._chart(),
                "mean_price": round_rub(sum(prices, Decimal(0)) / len(prices)),
                "revenue_rub": round_rub(
                    sum((each.on_time.price * installed[each.period] for each in self.months), Decimal(0))
                ),
                "editions": self._editions(),
                "loss_rub": self.totals(self.months).get("loss_rub"),
            }
        return context

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        fields = OutlookForm.base_fields.items()
        described["parameters"] += [
            OpenApiParameter(name, str, description=field.label or "") for name, field in fields
        ]
        return described
