"""Streaming XML with no entities, no deep nesting and no endless tags."""

from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from settlement.intake.limits import DEEPEST_MARKUP, MEGABYTE
from settlement.intake.problems import Place
from settlement.rules.messages import Refusal, say


def too_deep(place: Place) -> Refusal:
    return place.refusal(say("The limit is %(limit)s levels of nesting.", limit=DEEPEST_MARKUP))


def local(name: str) -> str:
    return name.rpartition(":")[2]


class Handler:
    """Gets each element by its name without a prefix. Attributes keep theirs."""

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def data(self, text: str) -> None: ...


def feed(stream: IO[bytes], handler: Handler, place: Place) -> Iterator[None]:
    """Parse the stream into the handler, pausing after each piece so that the caller can take what it has."""
    depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST_MARKUP:
            raise too_deep(place)
        handler.start(local(name) if ":" in name else name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        handler.end(local(name) if ":" in name else name)

    def refuse_doctype(*_declaration: object) -> None:
        raise place.refusal(say("XML with a document type or entities is not accepted."))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = handler.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    fed = 0
    try:
        piece = stream.read(2**16).lstrip(b" \t\r\n")
        while piece:
            parser.Parse(piece)
            fed += len(piece)
            if fed - parser.CurrentByteIndex > 4 * MEGABYTE:  # one tag has run on for this long
                raise ValueError
            yield
            piece = stream.read(2**16)
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError):
        problem = say("The XML is damaged at line %(line)s. Save the file again.", line=parser.CurrentLineNumber)
        raise place.refusal(problem) from None
    yield


def parse(stream: IO[bytes], handler: Handler, place: Place) -> None:
    for _ in feed(stream, handler, place):
        pass
