"""XML in which every value is escaped, unless it is `Markup`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import IO

from settlement.storage.bulk import batched

# A row's attribute values; and the markup of its child elements, if any, from `element`.
XmlRow = tuple[Sequence[object], str]

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Anything but the ordinary characters that `xml_text` leaves alone.
_MAY_NEED_ESCAPING = re.compile("[^ !#-%'-;=?-\ud7ff]")


class Markup(str):
    """Text that is already XML, and so is not escaped again."""

    __slots__ = ()


def xml_text(text: str) -> str:
    """Escaped for an element or a quoted attribute; a character that XML cannot hold becomes a replacement mark."""
    cleaned = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return cleaned.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


@lru_cache(maxsize=4096)
def attribute(text: str) -> Markup:
    return Markup(xml_text(text))


def _escaped(value: object) -> str:
    if isinstance(value, Markup):
        return value
    text = str(value)
    return xml_text(text) if _MAY_NEED_ESCAPING.search(text) else text


def element(tag: str, attributes: Mapping[str, object] | None = None, *content: object) -> Markup:
    """`content` is text, or other elements. An attribute or a child that is `None` is left out."""
    given = "".join(f' {name}="{_escaped(value)}"' for name, value in (attributes or {}).items() if value is not None)
    inside = "".join(_escaped(each) for each in content if each is not None)
    return Markup(f"<{tag}{given}>{inside}</{tag}>" if inside else f"<{tag}{given}/>")


def document(root: Markup, encoding: str) -> bytes:
    """A character that the encoding lacks is written as a numeric reference, so nothing is lost."""
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{root}\n'.encode(encoding, "xmlcharrefreplace")


def _escaped_row(values: Sequence[object]) -> Iterable[str]:
    """Few of a month's rows hold anything to escape, and one search of a row is quicker than one of each value."""
    texts = list(map(str, values))
    return map(_escaped, values) if _MAY_NEED_ESCAPING.search("".join(texts)) else texts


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
    opening = f'  <row id="{row_id}-%d" ' + " ".join(f'{field}="%s"' for field in fields)
    for batch in batched(enumerate(rows, 1)):
        text = "".join(
            opening % (number, *_escaped_row(values)) + (f">{children}</row>\n" if children else "/>\n")
            for number, (values, children) in batch
        )
        file.write(text.encode())
    file.write(b"</package>\n")
