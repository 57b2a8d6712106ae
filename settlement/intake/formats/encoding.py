"""Telling a text file's encoding from its bytes."""

import codecs
import math
import re
from collections.abc import Iterator

from settlement.intake.files import InputFile
from settlement.intake.limits import MEGABYTE
from settlement.intake.problems import Place
from settlement.rules.messages import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL_PAGES = ("cp1251", "cp866")
_CODE_PAGES = (*_USUAL_PAGES, "koi8-r", "mac-cyrillic")
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_LIKELIHOOD = {letter: 4 - math.log(rank) for rank, letter in enumerate(_BY_FREQUENCY, 2)}
_LIKELIHOOD |= {letter.upper(): weight - 0.3 for letter, weight in _LIKELIHOOD.items()}
_LIKELIHOOD |= dict.fromkeys("«»№—–·°\u00a0“”„’", 2.0)
_UNLIKELY = re.compile("[а-я][А-Я]|[А-Я]{2}[а-я]|[0-9][а-яА-Я][0-9]|[A-Z0-9][а-я][A-Z0-9]|[а-яА-Я«„][«„]")
_WESTERN = re.compile("[a-z][а-я][a-z]")
_UTF8_WORD = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xd0\xd1][\x80-\xbf]")
_SAMPLE = 2**16


def chunks(file: InputFile) -> Iterator[bytes]:
    with file.open() as stream:
        while chunk := stream.read(MEGABYTE):
            yield chunk


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the high bytes of Latin and Cyrillic letters.
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if len(head) > 3 and high_bytes.count(0) + high_bytes.count(4) > 0.8 * len(high_bytes):
            return encoding
    return None


def _first_bad_line(file: InputFile, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chunks(file):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None


def _likelihood(text: str) -> float:
    letters = sum(_LIKELIHOOD.get(letter, -6) for letter in text if letter > "\x7f")
    return letters - 6 * len(_UNLIKELY.findall(text))


def _non_ascii_sample(file: InputFile) -> bytes:
    sample = b""
    for chunk in chunks(file):
        if not chunk.isascii():
            sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii())
            if len(sample) > _SAMPLE:
                break
    return sample[:_SAMPLE]


def _is_partly_utf8(sample: bytes) -> bool:
    stray_bytes = sample.decode("utf-8", "replace").count("\ufffd")
    return bool(_UTF8_WORD.search(sample)) or len(_UTF8_LETTER.findall(sample)) > stray_bytes


def _strange_share(text: str) -> float:
    letters = [letter for letter in text if letter > "\x7f"]
    return sum(letter not in _LIKELIHOOD for letter in letters) / max(len(letters), 1)


def _code_page(sample: bytes) -> str | None:
    """The Russian code page that reads best, if any reads as Russian."""
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    scores = {page: _likelihood(text) for page, text in texts.items()}
    best = max(_USUAL_PAGES, key=lambda page: scores[page])
    # A rare page can win by chance: KOI8-R shows capitals as small letters, and the Mac's as punctuation.
    if _strange_share(texts[best]) or _UNLIKELY.search(texts[best]):
        best = max(scores, key=lambda page: scores[page])
    western = _WESTERN.search(texts[best]) and not re.search("[а-яА-Я]{3}", texts[best])
    return None if western or _strange_share(texts[best]) > 0.2 else best


def detect_encoding(file: InputFile) -> str:
    marked = marked_encoding(file.head(4096))
    bad_line = _first_bad_line(file, marked or "utf-8")
    if bad_line is None:
        return marked or "utf-8"
    if not marked and not _is_partly_utf8(sample := _non_ascii_sample(file)):
        code_page = _code_page(sample)
        if code_page and _first_bad_line(file, code_page) is None:
            return code_page
    problem = say("The text is damaged, or its encoding is mixed or unknown. Save the file as UTF-8 or xlsx.")
    raise Place(file.name, row=bad_line).refusal(problem)
