"""How a table's cell is drawn: a company by its name, a disputed amount with its mark, and its place on a phone."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any

from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.safestring import SafeData, SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext

from portal.kit import formats
from portal.kit.access import Viewer
from portal.kit.columns import MONEY, Column
from portal.kit.offering import may_follow
from portal.kit.per_request import once_a_request
from settlement.clearing.selectors import party_names
from settlement.runs import models as runs

# Columns of these names hold a company's code.
PARTY_COLUMNS = frozenset(("participant", "seller", "buyer", "debtor", "creditor", "payer", "payee", "recipient"))


@dataclass(frozen=True)
class TableNotes:
    """What every cell of one table needs."""

    lead: Column | None  # on a phone it opens the row's first line
    key: Column | None  # and this amount ends it
    names: Mapping[str, str] = field(default_factory=dict)
    disputed: Mapping[str, int] = field(default_factory=dict)  # a dispute's number, by its amount's address
    openings: dict[tuple[str, bool, bool], SafeString] = field(default_factory=dict)  # cells' attributes, made once
    own: str = ""  # the viewer's only company, which a phone need not repeat in every row
    may_follow: Callable[[str], bool] | None = None  # for a viewer to whom some of the rows' links are closed


@once_a_request
def names_for(request: HttpRequest) -> dict[str, str]:
    """Every party's name, in the order of the names."""
    return dict(sorted(party_names().items(), key=lambda party: party[1]))


def _role_names() -> dict[str, str]:
    return {runs.OPERATOR: gettext("Operator"), runs.COUNCIL: gettext("Market Council")}


def recipient_names(request: HttpRequest) -> dict[str, str]:
    return {**_role_names(), **names_for(request)}


def _names_in(rows: Iterable[Iterable[Mapping[str, Any]]]) -> dict[str, str]:
    """A table names a few of the market's hundreds of companies."""
    codes = {cell["text"] for row in rows for cell in row if cell["column"].name in PARTY_COLUMNS}
    return {**_role_names(), **party_names(among=codes)}


def notes_of(
    request: HttpRequest,
    columns: Sequence[Column],
    disputed: Mapping[str, int],
    rows: Iterable[Iterable[Mapping[str, Any]]] | None = None,
) -> TableNotes:
    titles = {column.name for column in columns}
    names: dict[str, str] = {}
    if titles & PARTY_COLUMNS and "name" not in titles:
        names = recipient_names(request) if rows is None else _names_in(rows)
    lead = next((column for column in columns if not column.numeric), None)
    viewer = Viewer.of(request)
    own = next(iter(viewer.companies)) if len(viewer.companies) == 1 else ""
    is_open = partial(may_follow, user=viewer.user) if viewer.user.read_only else None
    return TableNotes(lead, _key_amount(columns), names, disputed, own=own, may_follow=is_open)


def _key_amount(columns: Sequence[Column]) -> Column | None:
    amounts = [column for column in columns if column.holds == MONEY and not column.minor]
    return next((column for column in amounts if column.link), amounts[0] if amounts else None)


def draw_rows(rows: Iterable[Iterable[Mapping[str, Any]]], notes: TableNotes) -> SafeString:
    """Here rather than in the template, whose loop would cost more than drawing the cells does."""
    drawn = (" ".join(_draw(cell, notes) for cell in row) for row in rows)
    return SafeString("\n".join(f"<tr>{cells}</tr>" for cells in drawn))


def _draw(cell: Mapping[str, Any], notes: TableNotes) -> str:
    column: Column = cell["column"]
    text, url = cell["text"], cell["url"]
    if url and notes.may_follow and not notes.may_follow(url):
        text, url = "" if column.name == "action" else text, None
    name = notes.names.get(text) if column.name in PARTY_COLUMNS else None
    content = _escaped(name or text)
    if url and content:
        content = f'<a href="{_escaped(url)}">{content}</a>'
    elif column.badge and content:
        content = f'<span class="badge badge-{_escaped(cell["code"])}">{content}</span>'
    if name:
        content = f'{content} <small class="code">{_escaped(text)}</small>'
    if url in notes.disputed:
        content = f'<span class="badge badge-disputed">{_escaped(gettext("disputed"))}</span> {content}'
    is_own = bool(name) and text == notes.own
    kind = column.name, bool(name), is_own
    if kind not in notes.openings:
        notes.openings[kind] = _attributes(column, notes, is_company=bool(name), is_own=is_own)
    return f"<td {notes.openings[kind]}{_every_digit(column, cell['code'])}>{content}</td>"


def _escaped(value: object) -> str:
    """As a template would, without its several layers of calls."""
    return str(value) if isinstance(value, SafeData) else html.escape(str(value))


def _attributes(column: Column, notes: TableNotes, *, is_company: bool, is_own: bool) -> SafeString:
    styles = {
        "number": column.numeric,
        "wraps": column.wraps or is_company,
        "words": column.labels,
        "titled": is_company or column.holds in ("date", "flag"),
        "lead": column is notes.lead,
        "key": column is notes.key,
        "minor": column.minor or (is_own and column is not notes.lead),
    }
    classes = " ".join(style for style, applies in styles.items() if applies)
    return format_html('data-title="{}" class="{}"', capfirst(column.title), classes)


def _every_digit(column: Column, value: Any) -> str:
    is_shortened = column.is_rounded and isinstance(value, Decimal)
    return f' title="{formats.number(value)}"' if is_shortened else ""
