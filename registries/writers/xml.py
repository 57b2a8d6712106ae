"""XML in which every value is escaped, unless it is `Markup`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import IO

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


def _escaped_column(values: Sequence[object]) -> Sequence[object]:
    """Few columns hold anything to escape, and one search of a column is quicker than one of each value."""
    if _MAY_NEED_ESCAPING.search("".join(set(map(str, values)))):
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


def write_package(
    file: IO[bytes],
    *,
    form: str,
    version: int,
    comment: str,
    id_prefix: str,
    fields: Sequence[str],
    rows: Iterable[XmlRow],
) -> None:
    """Rows are numbered in order after `id_prefix`, so writing a version again gives the same ids."""
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<package form="{xml_text(form)}" version="{version}" package-comment="{xml_text(comment)}">\n'.encode()
    )
    row_id = xml_text(id_prefix).replace("%", "%%")
    template = f'  <row id="{row_id}-%d" ' + " ".join(f'{field}="%s"' for field in fields) + "%s\n"
    written = 0
    for batch in batched(rows, _ROWS_A_WRITE):
        numbers = range(written + 1, written + len(batch) + 1)
        columns = [_escaped_column(column) for column in zip(*(values for values, _ in batch), strict=True)]
        endings = [f">{children}</row>" if children else "/>" for _, children in batch]
        file.write("".join([template % row for row in zip(numbers, *columns, endings, strict=True)]).encode())
        written += len(batch)
    file.write(b"</package>\n")
