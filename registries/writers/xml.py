from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import IO

from registries.sheets import xml_text
from settlement.storage.bulk import batched

# A row's attribute values, escaped by `attribute` where people typed them; and its child elements, if any.
XmlRow = tuple[Sequence[object], str]

attribute = lru_cache(maxsize=4096)(xml_text)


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
        f'<package form="{form}" version="{version}" package-comment="{xml_text(comment)}">\n'.encode()
    )
    opening = f'  <row id="{id_prefix}-%d" ' + " ".join(f'{field}="%s"' for field in fields)
    for batch in batched(enumerate(rows, 1)):
        text = "".join(
            opening % (number, *values) + (f">{children}</row>\n" if children else "/>\n")
            for number, (values, children) in batch
        )
        file.write(text.encode())
    file.write(b"</package>\n")
