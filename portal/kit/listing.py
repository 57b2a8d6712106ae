"""Lists: every one filters, sorts, pages, totals and exports alike, on its page and in the API."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Generic

from django import forms
from django.core.exceptions import FieldError
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet, Sum
from django.http import HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from django_stubs_ext import StrOrPromise
from drf_spectacular.utils import OpenApiParameter, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from typing_extensions import TypeVar

from portal.identity.audit import audit
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.downloads import csv_style_of, send_sheets
from portal.kit.endpoints import Endpoint
from portal.kit.filters import FixedFilters
from portal.kit.forms import refusal_of
from portal.kit.long_lists import LongList
from portal.kit.scopes import Rows
from registries.sheets import Sheet, Total

PAGE_ROWS = 50
API_ROWS, MOST_API_ROWS = 100, 1000
EXPORTS = ("xlsx", "csv")

_Row = TypeVar("_Row", default=Any)


class PagingForm(forms.Form):
    page = forms.IntegerField(required=False, min_value=1, max_value=10**9)
    page_size = forms.IntegerField(required=False, min_value=1, max_value=MOST_API_ROWS)
    cursor = forms.IntegerField(required=False, min_value=0, max_value=2**62)


class Listing(Endpoint, Generic[_Row]):
    template = "kit/listing.html"
    columns: ClassVar[Sequence[Column]]
    filters: ClassVar[type[FilterSet] | None] = None  # for rows that are a queryset
    search: ClassVar[Sequence[str]] = ()  # the fields that `?q=` looks in; any text column for a plain list
    is_feed: ClassVar[bool] = False  # the API pages by `?cursor=`, oldest first, so a robot misses nothing
    is_long: ClassVar[bool] = False  # see `LongList`: every column has a path, and a link gets its row as a dict
    empty: StrOrPromise = _("There is nothing here yet.")

    def rows(self) -> QuerySet[Any, _Row] | Sequence[_Row]:
        """In a stable order. The `scope` then keeps what the viewer may see."""
        raise NotImplementedError

    def page_columns(self) -> list[Column]:
        return [column for column in self.columns if column.shown]

    @cached_property
    def _all_rows(self) -> Rows:
        rows = self.rows()
        return self.scope.narrow(rows, self.viewer) if self.scope and not self.scope.of else rows

    @cached_property
    def filterset(self) -> FilterSet | None:
        return self.filters(self.request.GET, self._all_rows, request=self.request) if self.filters else None

    @cached_property
    def _blank_filters(self) -> type[FixedFilters] | None:
        """`FixedFilters` that nobody has filled in need not be built."""
        filters = self.filters
        if filters and issubclass(filters, FixedFilters) and not any(map(self.request.GET.get, filters.base_filters)):
            return filters
        return None

    @property
    def _applied_filters(self) -> FilterSet | None:
        return None if self._blank_filters else self.filterset

    @property
    def filter_values(self) -> dict[str, Any]:
        """The filters that are applied: a page leaves out one that it refuses."""
        return self._applied_filters.form.cleaned_data if self._applied_filters else {}

    def _filter_form(self) -> forms.Form | str | None:
        if self._blank_filters and isinstance(self._all_rows, QuerySet):
            return self._blank_filters.blank_form(self._all_rows.model)
        return self.filterset.form if self.filterset else None

    @property
    def query(self) -> str:
        return self.request.GET.get("q", "").strip()[:100]

    def matching(self, query: str) -> Q:
        """The rows of a queryset that `?q=` finds."""
        return Q(*((f"{field}__icontains", query) for field in self.search), _connector=Q.OR)

    def found_rows(self) -> Rows:
        """Those that the filters and `?q=` leave."""
        rows = self._applied_filters.qs if self._applied_filters else self._all_rows
        query = self.query
        if not query:
            return rows
        if isinstance(rows, QuerySet):
            return rows.filter(self.matching(query))
        texts = [column for column in self.columns if column.holds == "text"]
        return [row for row in rows if any(query.casefold() in c.for_page(c.value(row)).casefold() for c in texts)]

    def _sorted(self, rows: Rows) -> Rows:
        wanted = self.request.GET.get("sort", "")
        column = next((each for each in self.columns if each.name == wanted.removeprefix("-")), None)
        if column is None or not self._sortable(column):
            return rows
        descending = wanted.startswith("-")
        if isinstance(rows, QuerySet):
            path = f"-{column.path}" if descending else str(column.path)
            ties = () if self.is_long else rows.query.order_by  # each further key slows the sorting of a long list
            return rows.order_by(path, *ties or ["pk"])
        known = [(column.for_api(column.value(row)), row) for row in rows]
        known.sort(key=lambda each: (each[0] is not None, each[0]), reverse=descending)
        return [row for _, row in known]

    def _sortable(self, column: Column) -> bool:
        if not isinstance(self._all_rows, QuerySet):
            return True
        try:
            self._all_rows.order_by(column.path or "")
        except FieldError:  # a property or a function, which the database cannot sort by
            return False
        return True

    def _to_be_paged(self, rows: Rows) -> Any:
        if not (self.is_long and isinstance(rows, QuerySet)):
            return rows
        paths = [str(column.path) for column in self.columns]
        return LongList(rows, paths, is_searched=bool(self.query), is_sorted=bool(self.request.GET.get("sort")))

    def totals(self, rows: Rows) -> dict[str, Any]:
        summed = [column for column in self.columns if column.total]
        if isinstance(rows, QuerySet):
            sums = rows.order_by().aggregate(**{f"sum_{column.name}": Sum(str(column.path)) for column in summed})
            return {column.name: sums[f"sum_{column.name}"] for column in summed}
        known = {column.name: [v for row in rows if (v := column.value(row)) is not None] for column in summed}
        return {name: sum(values) if values else None for name, values in known.items()}

    def page(self) -> HttpResponseBase:
        rows = self._sorted(self.found_rows())
        if (extension := self.request.GET.get("export")) in EXPORTS:
            return self._export(rows, str(extension))
        page = Paginator(self._to_be_paged(rows), PAGE_ROWS).get_page(self.request.GET.get("page"))
        columns = self.page_columns()
        table = table_of(columns, page, self.totals(rows) if page.paginator.count > 1 else {})
        filter_names = ("q", *(self.filters.base_filters if self.filters else ()))
        return self.render(
            page=page,
            table=table | {"sortable": {column.name for column in columns if self._sortable(column)}},
            sorted_by=self.request.GET.get("sort", ""),
            filter_form=self._filter_form(),
            searchable=bool(self.search) or not isinstance(rows, QuerySet),
            narrowed=any(self.request.GET.get(name) for name in filter_names),
            kept_parameters=[each for each in self.request.GET.items() if each[0] not in (*filter_names, "page")],
            empty=self.empty,
        )

    def export_captions(self) -> list[str]:
        """The lines under an exported workbook's title."""
        return [str(self.period)] if "period" in self.kwargs else []

    def _export(self, rows: Rows, extension: str) -> HttpResponseBase:
        columns = self.page_columns()
        totals = self.totals(rows)
        total_label = gettext("Total")  # the cells are made after the request's language is gone

        def cells() -> Iterator[Sequence[Any]]:
            for row in rows.iterator(2000) if isinstance(rows, QuerySet) else rows:
                yield [column.for_export(column.value(row)) for column in columns]
            if totals and extension == "xlsx":
                yield Total((total_label, *(totals.get(column.name) for column in columns[1:])))

        name = f"{self.request.path.removeprefix('/api/v1').strip('/').replace('/', '_')}.{extension}"
        audit(self.request, "download", name)
        captions = self.export_captions()
        sheet = Sheet(
            str(self.title), [column.as_sheet_column() for column in columns], cells(), captions, name=str(self.title)
        )
        return send_sheets(name, sheet, csv_style=csv_style_of(self.request))

    def api_row(self, row: _Row) -> dict[str, Any]:
        """A column whose name ends in `_url` holds a path, and is sent as a whole address."""
        values = {column.name: column.for_api(column.value(row)) for column in self.columns}
        for name in self._url_columns:
            if values[name]:
                values[name] = self.request.build_absolute_uri(values[name])
        return values

    @cached_property
    def _url_columns(self) -> list[str]:
        return [column.name for column in self.columns if column.name.endswith("_url")]

    def api(self, request: Request) -> HttpResponseBase:
        paging = PagingForm(self.request.GET)
        filterset = self._applied_filters
        if not paging.is_valid():
            raise refusal_of(paging)
        if filterset and not filterset.form.is_valid():
            raise refusal_of(filterset.form)
        size = paging.cleaned_data["page_size"] or API_ROWS
        rows = self.found_rows()
        if (extension := self.request.GET.get("export")) in EXPORTS:
            return self._export(self._sorted(rows), str(extension))
        if self.is_feed and isinstance(rows, QuerySet):
            return Response(self._feed(rows, paging.cleaned_data["cursor"] or 0, size))
        number = paging.cleaned_data["page"] or 1
        rows = self._sorted(rows)
        paged = self._to_be_paged(rows)
        count = paged.count() if isinstance(rows, QuerySet) else len(rows)
        return Response(
            {
                "count": count,
                "next": self._url_with("page", number + 1) if number * size < count else None,
                "totals": self.totals(rows),
                "results": [self.api_row(row) for row in paged[(number - 1) * size : number * size]],
            }
        )

    def _feed(self, rows: QuerySet[Any, Any], cursor: int, size: int) -> dict[str, Any]:
        found = list(rows.filter(pk__gt=cursor).order_by("pk")[: size + 1])
        cursor = found[:size][-1].pk if found else cursor
        return {
            "next": self._url_with("cursor", cursor) if len(found) > size else None,
            "cursor": cursor,
            "results": [self.api_row(row) for row in found[:size]],
        }

    def _url_with(self, name: str, value: int) -> str:
        return replace_query_param(self.request.build_absolute_uri(), name, value)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        fields = {column.name: column.as_serializer_field() for column in cls.columns}
        envelope: dict[str, Any] = {
            "next": serializers.CharField(allow_null=True),
            "results": inline_serializer(f"{cls.__name__}Row", fields, many=True),
        }
        if cls.is_feed:
            envelope["cursor"] = serializers.IntegerField(help_text="Keep it, and pass it to get only what is newer")
        else:
            envelope |= {
                "count": serializers.IntegerField(),
                "totals": serializers.DictField(child=Number(allow_null=True)),
            }
        parameters = [
            *(OpenApiParameter(name, str) for name in (*(cls.filters.base_filters if cls.filters else ()), "q")),
            *([] if cls.is_feed else [OpenApiParameter("sort", str, description="A field, with `-` to descend")]),
            OpenApiParameter("cursor" if cls.is_feed else "page", int),
            OpenApiParameter("page_size", int),
            OpenApiParameter("export", str, enum=EXPORTS, description="Send every row as a file instead"),
            OpenApiParameter("csv", str, enum=("plain", "ru"), description="`ru`: semicolons and decimal commas"),
        ]
        return {"parameters": parameters, "responses": {200: inline_serializer(f"{cls.__name__}Page", envelope)}}


def table_of(
    columns: Sequence[Column], rows: Page[Any] | Iterable[Any], totals: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The `table` of `kit/table.html`, which any page may include."""
    worded: dict[tuple[str, object], str] = {}

    def text(column: Column, value: Any) -> str:
        """Kinds, codes and dates repeat down a column, so each is worded once."""
        if type(value) not in (str, date):
            return column.for_page(value)
        if (column.name, value) not in worded:
            worded[column.name, value] = column.for_page(value)
        return worded[column.name, value]

    def cell(column: Column, row: Any) -> dict[str, Any]:
        value = column.value(row)
        return {
            "column": column,
            "text": text(column, value),
            "code": value,
            "url": column.link and column.link(row),
        }

    return {
        "columns": columns,
        "sortable": (),  # only a `Listing` sorts
        "rows": [[cell(column, row) for column in columns] for row in rows],
        "totals": [(column, column.for_page(totals.get(column.name))) for column in columns] if totals else None,
    }
