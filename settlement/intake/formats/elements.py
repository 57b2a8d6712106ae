"""XML that is not a workbook, streamed element by element for a known layout."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, TypeAlias

from lxml import etree

from settlement.intake.files import InputFile
from settlement.intake.limits import MEGABYTE
from settlement.rules.messages import say

Element: TypeAlias = etree._Element

_PIECE = 2**14
_MOST_HELD_MB = 4  # between two wanted elements
_OPENING_ELEMENTS = 8


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def line_of(element: Element) -> int:
    line: Any = element.sourceline  # lxml's stubs give it no type
    return int(line or 0)


def opening(file: InputFile) -> list[Element]:
    """The root and the few elements after it, which tell the layout. Only their names and attributes are sure."""
    return list(islice(_parse(file, events=("start",)), _OPENING_ELEMENTS))


def elements(file: InputFile, *names: str) -> Iterator[Element]:
    """The elements with these names, in any namespace. Each is whole, with its ancestors, until the next is taken."""
    for element in _parse(file, tag=[f"{{*}}{name}" for name in names]):
        yield element
        element.clear()
        while (parent := element.getparent()) is not None:
            del parent[: parent.index(element)]
            element = parent


def _parse(file: InputFile, **wanted: Any) -> Iterator[Element]:
    parser: Any = etree.XMLPullParser(resolve_entities=False, remove_comments=True, remove_pis=True, **wanted)
    held = 0
    try:
        with file.open() as stream:
            piece = stream.read(_PIECE).lstrip()
            while piece:
                parser.feed(piece)
                held += len(piece)
                for _, element in parser.read_events():
                    if held and element.getroottree().docinfo.doctype:
                        raise file.place.refusal(say("XML with a document type or entities is not accepted."))
                    held = 0
                    yield element
                if held > _MOST_HELD_MB * MEGABYTE:
                    problem = say("The limit is %(limit)s MB of XML between two values.", limit=_MOST_HELD_MB)
                    raise file.place.refusal(problem)
                piece = stream.read(_PIECE)
        parser.close()
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_INVALID_ENCODING:  # type: ignore[attr-defined]
            problem = say("The XML is not in the encoding that its first line declares. Export the file again.")
        else:
            problem = say("The XML is damaged at line %(line)s. Save the file again.", line=error.lineno)
        raise file.place.refusal(problem) from None
