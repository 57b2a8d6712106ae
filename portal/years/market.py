"""The market's totals by year, and the way to a company's year."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import CFR, COUNCIL, OPERATOR, Viewer
from portal.kit.charts import Series, chart
from portal.kit.columns import Column
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing, table_of
from portal.kit.mistyped import back_to_form
from portal.kit.navigation import default_period
from portal.kit.pickers import Picker, company_choices
from portal.years.company import Row, figure_column
from registries.papers.market_years import MARKET_FIGURES, market_years
from registries.papers.year import spelt
from settlement.rules.period import FIRST_YEAR, LAST_YEAR
from settlement.runs.calculators import MARKET_TITLES

_YEAR = Column("year", _("Year"))
_FIGURES = tuple(map(figure_column, MARKET_FIGURES))


class _ChoiceForm(forms.Form):
    code = Picker(_("Company"), company_choices)
    year = forms.IntegerField(label=_("Year"), min_value=FIRST_YEAR + 1, max_value=LAST_YEAR - 1)


class MarketYears(Listing[Row]):
    """The current finals, fines, late fees and what is unpaid, by year and mechanism."""

    roles = OPERATOR + CFR + COUNCIL
    title = _("The market by year")
    template = "years/market.html"
    columns = (_YEAR, Column("market", _("Kind of contract"), labels=MARKET_TITLES, wraps=True), *_FIGURES)

    def rows(self) -> list[Row]:
        return [
            {"year": str(year), "market": market} | spelt(sums, MARKET_FIGURES)
            for (year, market), sums in market_years().items()
        ]

    def context(self) -> dict[str, Any]:
        rows = self._all_rows
        years = [
            {"year": year} | self.totals([row for row in rows if row["year"] == year])
            for year in sorted({row["year"] for row in rows})
        ]
        traded = Series(_FIGURES[0].title, [each["traded_rub"] for each in years])
        return {
            "choice": _ChoiceForm(initial={"year": default_period().year}),
            "years": table_of([_YEAR, *_FIGURES], years) if years else None,
            "chart": chart(_("Roubles by year"), [each["year"] for each in years], [traded]),
        }


def open_year(request: HttpRequest) -> HttpResponse:
    """A participant's own latest year, or the one that staff have chosen."""
    viewer = Viewer.of(request)
    if viewer.is_participant:
        if not viewer.company:
            raise Http404
        return redirect("years:year", viewer.company, default_period().year)
    form = _ChoiceForm(request.GET)
    if not form.is_valid():
        return back_to_form(request, refusal_of(form).problems if request.GET else (), reverse("years:market"))
    return redirect("years:year", form.cleaned_data["code"], form.cleaned_data["year"])
