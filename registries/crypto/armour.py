"""Certificates and signatures as tools and editors save them: DER, PEM, or bare Base64."""

import base64
import codecs
import re

DER_SEQUENCE = b"\x30"
PEM_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----")


def as_text(data: bytes) -> str:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def der_objects(data: bytes) -> list[bytes]:
    """At least one. Raises `ValueError` for text that is not Base64."""
    if data.startswith(DER_SEQUENCE):
        return [data]
    text = as_text(data)
    blocks = [block for _, block in PEM_BLOCK.findall(text)] or [text]
    return [base64.b64decode("".join(block.split()), validate=True) for block in blocks]


def as_der(data: bytes) -> bytes:
    return der_objects(data)[0]
