"""XML in which every value is escaped, unless it is `Markup`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import IO, NamedTuple

from settlement.storage.bulk import batched

# A row's attribute values; and the markup of its child elements, if any, from `element`.
XmlRow = tuple[Sequence[object], str]

_ROWS_A_WRITE = 500
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Anything but the ordinary characters that `xml_text` leaves alone.
_MAY_NEED_ESCAPING = re.compile("[^ !#-%'-;=?-\ud7ff]")


class Markup(str):
    """Text that is already XML, and so is not escaped again."""

    __slots__ = ()


def xml_text(text: str) -> str:
    """Escaped for an element or a quoted attribute; a character that XML cannot hold becomes a replacement mark."""
    if not _MAY_NEED_ESCAPING.search(text):
        return text
    cleaned = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return cleaned.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


@lru_cache(maxsize=4096)
def attribute(text: str) -> Markup:
    return Markup(xml_text(text))


def _escaped(value: object) -> str:
    return value if isinstance(value, Markup) else xml_text(str(value))


def element(tag: str, attributes: Mapping[str, object] | None = None, *content: object) -> Markup:
    """`content` is text, or other elements. An attribute or a child that is `None` is left out."""
    given = "".join(f' {name}="{_escaped(value)}"' for name, value in (attributes or {}).items() if value is not None)
    inside = "".join(_escaped(each) for each in content if each is not None)
    return Markup(f"<{tag}{given}>{inside}</{tag}>" if inside else f"<{tag}{given}/>")


def document(root: Markup, encoding: str) -> bytes:
    """A character that the encoding lacks is written as a numeric reference, so nothing is lost."""
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{root}\n'.encode(encoding, "xmlcharrefreplace")


class XmlColumns(NamedTuple):
    """Many rows at once, for a package too long to write row by row."""

    row_count: int
    values: Sequence[str | Sequence[str]]  # for each field, one text for every row, or each row's own
    children: Sequence[str] = ()  # each row's markup, if any has some


def _escaped_column(values: Sequence[str]) -> Sequence[str]:
    """Few columns hold anything to escape, and one search of a column is quicker than one of each value."""
    if _MAY_NEED_ESCAPING.search("".join(values)):
        return [_escaped(value) for value in values]
    return values


def spell_units(units: int | None, places: int) -> str:
    """Minor units as a number with a point; nothing for `None`."""
    if units is None:
        return ""
    if units < 0:
        return f"-{spell_units(-units, places)}"
    digits = str(units).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}"


def spell_column(column: Sequence[int | None], places: int) -> list[str]:
    """As `spell_units` for each, with no call for a number that is one or more."""
    one = 10**places
    point = -places
    return [
        f"{digits[:point]}.{digits[point:]}" if units and units >= one else spell_units(units, places)
        for units, digits in zip(column, map(str, column), strict=True)
    ]


def _by_column(rows: Sequence[XmlRow]) -> XmlColumns:
    texts = ([value if isinstance(value, str) else str(value) for value in values] for values, _ in rows)
    return XmlColumns(len(rows), list(zip(*texts, strict=True)), [children for _, children in rows])


def _rows_text(rows: XmlColumns, fields: Sequence[str], id_prefix: str, first_number: int) -> str:
    """The texts that every row shares are joined once, and the columns are then laid between them."""
    count = rows.row_count
    pieces: list[Iterable[str]] = [[f'  <row id="{xml_text(id_prefix)}-'] * count]
    pieces.append(map(str, range(first_number, first_number + count)))
    shared = '"'
    for field, column in zip(fields, rows.values, strict=True):
        if isinstance(column, str):
            shared += f' {field}="{_escaped(column)}"'
        else:
            pieces += [[f'{shared} {field}="'] * count, _escaped_column(column)]
            shared = '"'
    endings = [f"{shared}>{children}</row>\n" if children else f"{shared}/>\n" for children in rows.children]
    pieces.append(endings or [f"{shared}/>\n"] * count)
    return "".join(chain.from_iterable(zip(*pieces, strict=True)))


def write_package(
    file: IO[bytes],
    *,
    form: str,
    version: int,
    comment: str,
    id_prefix: str,
    fields: Sequence[str],
    rows: Iterable[XmlRow] = (),
    columns: Iterable[XmlColumns] = (),
) -> None:
    """Give `rows` or `columns`. Rows are numbered after `id_prefix`, so writing a version again gives the same ids."""
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<package form="{xml_text(form)}" version="{version}" package-comment="{xml_text(comment)}">\n'.encode()
    )
    written = 0
    for block in chain(map(_by_column, batched(rows, _ROWS_A_WRITE)), columns):
        file.write(_rows_text(block, fields, id_prefix, written + 1).encode())
        written += block.row_count
    file.write(b"</package>\n")
