"""Taking encoded values apart and joining them as bytes.

asn1crypto's `dump()` encodes again any value whose length ends in the byte 0x80, and fails on GOST's algorithms when
it does (its issue 249). So whatever somebody else encoded is passed on as it came, and never dumped.
"""

from asn1crypto import core, parser

_UNIVERSAL, _CONTEXT = 0, 2  # classes of tags
_CONSTRUCTED = 1
_FIRST_BYTE_OF_TAG_ZERO = 0xA0


def members(encoded: bytes) -> list[bytes]:
    """Those of a constructed value, of a definite length or not. Raises `ValueError` for damaged bytes."""
    rest = parser.parse(encoded)[4]
    found = []
    while rest:
        length = parser.peek(rest)
        found.append(rest[:length])
        rest = rest[length:]
    return found


def with_tag(number: int, fields: list[bytes]) -> bytes | None:
    """The optional field `[number]`."""
    return next((each for each in fields if each[0] == _FIRST_BYTE_OF_TAG_ZERO + number), None)


def sequence(*fields: bytes) -> bytes:
    return bytes(parser.emit(_UNIVERSAL, _CONSTRUCTED, core.Sequence.tag, b"".join(fields)))


def set_of(*values: bytes) -> bytes:
    return bytes(parser.emit(_UNIVERSAL, _CONSTRUCTED, core.SetOf.tag, b"".join(sorted(values))))


def tagged(number: int, *values: bytes) -> bytes:
    return bytes(parser.emit(_CONTEXT, _CONSTRUCTED, number, b"".join(sorted(values))))
