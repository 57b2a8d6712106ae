"""A company's year by month and mechanism, its contracts, its signed statement, and a zip of its documents."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.dates import MONTHS_3
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.identity.audit import audit
from portal.kit.access import EVERY_ROLE, OPERATOR, PARTICIPANT
from portal.kit.api import Number
from portal.kit.charts import Series, chart
from portal.kit.columns import Column
from portal.kit.downloads import send_signed
from portal.kit.endpoints import Action, Download, Endpoint
from portal.kit.facts import Facts
from portal.kit.forms import refusal_of
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from registries.models import Document
from registries.papers import year as figures
from registries.papers.work import start_year_statement
from registries.papers.year import Figure, Place, Sums
from registries.papers.year_statement import statements
from settlement.market.models import Participant
from settlement.market.succession import Succession
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.period import FIRST_YEAR, LAST_YEAR, Period
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.models import Job
from settlement.storage.bulk import batched
from settlement.storage.fields import PeriodFormField

Row = dict[str, Any]

_GROSS = [figure for figure in figures.FIGURES if figure.name in ("bought_rub", "sold_rub")]
# A wide table scrolls, so these stand first.
_LEADING = ("bought_rub", "sold_rub", "paid_rub", "received_rub", "left_to_pay_rub", "left_to_receive_rub")
_MINOR = ("_mw", "_kwh", "_net_rub")


def figure_column(figure: Figure) -> Column:
    minor = figure.name.endswith(_MINOR)
    return Column(figure.name, _(figure.title), figure.places, total=True, minor=minor, blank_zero=True)


_COMPANY = Column("company", _("Company"), shown=False)
_MARKET = Column("market", _("Kind of contract"), labels=MARKET_TITLES, wraps=True)
_FIGURES = tuple(map(figure_column, figures.FIGURES))


class _OfCompany(Endpoint):
    roles = EVERY_ROLE
    scope = Parties("code", of="company")

    @cached_property
    def company(self) -> Participant:
        return get_object_or_404(Participant, pk=self.kwargs["code"].upper())

    @property
    def year(self) -> int:
        if not FIRST_YEAR < self.kwargs["year"] < LAST_YEAR:
            raise Http404
        return self.kwargs["year"]

    def url_of(self, route: str, year: int | None = None, **query: Any) -> str:
        return reverse(route, args=[self.company.code, year or self.year], query=query or None)

    @property
    def subtitle(self) -> str:
        return f"{self.company.name} ({self.company.code}), {self.year}"


class _Sums(_OfCompany, Listing[Row]):
    """A page leaves out the figures that are nought throughout. The API always has them all."""

    empty = _("Nothing was billed to this company, or by it, for these months.")

    def read(self) -> Sums:
        raise NotImplementedError

    @cached_property
    def sums(self) -> Sums:
        return self.read()

    def rows(self) -> list[Row]:
        return [self._row(place) | figures.spelt(each) for place, each in self.sums.items()]

    def _row(self, place: Place) -> Row:
        period = Period.parse(place.period) if place.period else None
        return vars(place) | {"company": self.company.code, "year": self.year, "period": period}

    def page_columns(self) -> list[Column]:
        used = {figure.name for figure in figures.in_use(self.sums)}
        columns = [column for column in super().page_columns() if not column.total or column.name in used]
        if "export" in self.request.GET:
            return columns
        return sorted(columns, key=lambda column: column.total and column.name not in _LEADING)

    def totals(self, rows: Any) -> dict[str, Any]:
        """A year with no purchase bought nothing: that is known, not missing."""
        nothing = figures.spelt(figures.total_of({}))
        return {name: nothing[name] if total is None else total for name, total in super().totals(rows).items()}

    def export_captions(self) -> list[str]:
        return [self.subtitle]


def _contracts_url(row: Row) -> str:
    query = {"period": row["period"], "market": row["market"]}
    return reverse("years:contracts", args=[row["company"], row["year"]], query=query)


class CompanyYear(_Sums):
    """A year by month and mechanism. `bought_rub` and `sold_rub` are the current finals, with VAT."""

    title = _("A company's year")
    template = "years/company.html"
    columns = (_COMPANY, Column("period", _("Month"), link=_contracts_url), _MARKET, *_FIGURES)

    def read(self) -> Sums:
        return figures.dealings_of(self.company.code, figures.months_of(self.year))

    @cached_property
    def _last_year(self) -> Sums:
        return figures.supplies_of(self.company.code, figures.months_of(self.year - 1))

    @cached_property
    def _months(self) -> list[Row]:
        """Each month beside the same one of last year. One that has no final has no figures."""
        by_month = figures.summed(self.sums | self._last_year, lambda place: Place(place.period))
        settled = set(figures.current_finals().values_list("period", flat=True))

        def gross(period: Period, prefix: str = "") -> dict[str, Decimal | None]:
            amounts = figures.spelt(by_month.get(Place(str(period)), figures.total_of({})), _GROSS)
            return {prefix + name: rub if period in settled else None for name, rub in amounts.items()}

        months = figures.months_of(self.year)
        return [{"period": period} | gross(period) | gross(period - 12, "last_year_") for period in months]

    def api(self, request: Request) -> HttpResponseBase:
        response = super().api(request)
        if isinstance(response, Response):
            last_year = figures.spelt(figures.total_of(self._last_year), figures.SUPPLY_FIGURES)
            response.data |= {"last_year": last_year, "months": self._months}
        return response

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        amounts = {prefix + each.name: Number(allow_null=True) for prefix in ("", "last_year_") for each in _GROSS}
        more = {
            "last_year": serializers.DictField(child=Number(), help_text="What was bought and sold the year before"),
            "months": inline_serializer("YearMonth", {"period": serializers.CharField(), **amounts}, many=True),
        }
        page = described["responses"][200]
        return described | {"responses": {200: inline_serializer("CompanyYear", page._declared_fields | more)}}

    def _comparison(self) -> dict[str, Any]:
        columns = [
            Column(prefix + figure.name, f"{gettext(figure.title)}, {year}", 2)
            for figure in _GROSS
            if any(month[figure.name] or month[f"last_year_{figure.name}"] for month in self._months)
            for prefix, year in (("last_year_", self.year - 1), ("", self.year))
            if any(month[prefix + figure.name] for month in self._months)
        ]
        if not columns:
            return {}
        series = [Series(column.title, [month[column.name] for month in self._months]) for column in columns]
        labels = [str(MONTHS_3[number]) for number in range(1, 13)]
        known = [month for month in self._months if any(month[column.name] is not None for column in columns)]
        totals = {column.name: sum(month[column.name] or 0 for month in known) for column in columns}
        return {
            "chart": chart(_("Roubles by month"), labels, series),
            "months": table_of([Column("period", _("Month")), *columns], known, totals),
        }

    def _tiles(self) -> Iterator[dict[str, Any]]:
        total = figures.spelt(figures.total_of(self.sums))
        before = figures.spelt(figures.total_of(self._last_year))
        for figure in figures.FIGURES:
            if not figure.name.endswith(_MINOR) and (total[figure.name] or before[figure.name]):
                yield {"title": gettext(figure.title), "rub": total[figure.name], "before": before[figure.name]}

    def context(self) -> dict[str, Any]:
        code, year = self.company.code, self.year
        others = [each for each in (year - 1, year + 1) if FIRST_YEAR < each <= timezone.localdate().year]
        signed = statements(code, year, self.viewer.recipient).filter(current=True)
        return self._comparison() | {
            "subtitle": self.subtitle,
            "year": year,
            "company": self.company,
            "tiles": list(self._tiles()),
            "signed": Document.objects.filter(publication__in=signed).defer("signature").order_by("file_name"),
            "has_zip": self.viewer.role in DocumentsOfSpan.roles,
            "predecessors": Succession().predecessors(code, timezone.localdate()),
            "links": [
                *((str(each), self.url_of("years:year", each)) for each in others),
                (_("By contract"), self.url_of("years:contracts")),
                (SignStatement.title, self.url_of("years:statement")),
            ],
            "back": None if self.viewer.is_participant else reverse("years:market"),
        }


class _ContractsForm(forms.Form):
    period = PeriodFormField(label=_("Month"), required=False)
    market = forms.ChoiceField(
        label=_("Kind of contract"),
        required=False,
        choices=lambda: [("", _("All")), *((key, _(title)) for key, title in MARKET_TITLES.items())],
    )
    monthly = forms.BooleanField(label=_("Each month apart"), required=False)


class YearContracts(_Sums):
    """A year by contract; with `period` one month of it, and with `monthly` each month apart."""

    title = _("A year by contract")
    template = "years/contracts.html"
    columns = (
        _COMPANY,
        Column("contract", _("Contract"), wraps=True),
        Column("period", _("Month")),
        _MARKET,
        Column("counterparty", _("Counterparty")),
        *_FIGURES,
    )

    @cached_property
    def _form(self) -> _ContractsForm:
        form = _ContractsForm(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        return form

    @property
    def _is_monthly(self) -> bool:
        return bool(self._form.cleaned_data["monthly"] or self._form.cleaned_data["period"])

    def read(self) -> Sums:
        period, market = (self._form.cleaned_data[name] for name in ("period", "market"))
        if period and period.year != self.year:
            raise Refusal(say("%(period)s is not in %(year)s.", period=period, year=self.year).at("period"))
        months = [period] if period else figures.months_of(self.year)
        sums = figures.dealings_of(self.company.code, months, by_contract=True)
        sums = {place: each for place, each in sums.items() if market in ("", place.market)}
        return sums if self._is_monthly else figures.summed(sums, figures.over_months)

    def page_columns(self) -> list[Column]:
        return [column for column in super().page_columns() if self._is_monthly or column.name != "period"]

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.subtitle, "back": self.url_of("years:year"), "form": self._form}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"] += [OpenApiParameter(name, str) for name in _ContractsForm.base_fields]
        return described


class SignStatement(_OfCompany, Action):
    """Queues a job. The statement then stands among the documents of whoever asked, as a workbook and a PDF."""

    title = submit = _("Get a signed statement")
    explanation = _("The portal signs the year's figures as they are today. You will find them among your documents.")
    way_back = WayBack("years:statement", _("A later statement replaces this one."))

    def facts(self) -> Facts:
        return {_("Company"): f"{self.company.name} ({self.company.code})", _("Year"): str(self.year)}

    def obstacles(self) -> Iterator[Message]:
        if self.year > timezone.localdate().year:
            yield say("This year has not begun.")

    def perform(self, data: dict[str, Any]) -> Job:
        recipient = self.company.code if self.viewer.is_participant else self.viewer.recipient
        return start_year_statement(self.company.code, self.year, recipient, user=self.viewer.user)

    def next_url(self, outcome: Any) -> str:
        return self.url_of("years:year")

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _SpanForm(forms.Form):
    since = PeriodFormField(required=False)
    until = PeriodFormField(required=False)
    current = forms.BooleanField(required=False)


class DocumentsOfSpan(_OfCompany, Download):
    """Every version of a company's documents with their signatures, from the month `since` through `until`.

    Either end may be left open. `current=true` leaves out the versions that were replaced.
    """

    roles = PARTICIPANT + OPERATOR
    title = _("Download a company's documents")

    def file(self) -> HttpResponseBase:
        form = _SpanForm(self.request.GET)
        if not form.is_valid():
            raise refusal_of(form)
        since, until, current = (form.cleaned_data[name] for name in form.fields)
        if since and until and since > until:
            raise Refusal(say("It cannot end before it begins.").at("until"))
        asked = {"period__gte": since, "period__lte": until, "publication__current": current}
        documents = Document.objects.filter(recipient=self.company.code, **{k: v for k, v in asked.items() if v})
        chosen = list(documents.order_by("period", "file_name").values_list("pk", "period", "file_name"))
        if not chosen:
            raise Refusal(say("The company has no documents for these months."))
        audit(self.request, "download", *(name for _pk, _period, name in chosen))
        name = f"{self.company.code}_{chosen[0][1].compact}_{chosen[-1][1].compact}.zip"
        return send_signed(_signed([pk for pk, *_rest in chosen]), name)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return super().schema() | {"parameters": [OpenApiParameter(name, str) for name in _SpanForm.base_fields]}


def _signed(ids: list[int]) -> Iterator[tuple[str, str, bytes]]:
    """Years of signatures are read a batch at a time."""
    for batch in batched(ids):
        for each in Document.objects.filter(pk__in=batch).order_by("period", "file_name"):
            yield each.file_name, each.sha256, bytes(each.signature)
