"""Text as people type it: odd spaces, any case, and letters that look alike in two alphabets."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_CYRILLIC = "АВЕКМНОРСТУХавекмнорстух"
_LATIN = "ABEKMHOPCTYXabekmhopctyx"
_TO_LATIN = str.maketrans(_CYRILLIC, _LATIN)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"))
_WORD = re.compile(r"[^\W_]+")
FIGURE = re.compile(r"[-−+]?[0-9][-0-9\s.,:/]*")  # a number, a date or a time
DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))


def tidy(text: str) -> str:
    """Single plain spaces, composed letters, and nothing invisible."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def latin(text: str) -> str:
    return text.translate(_TO_LATIN)


def mend_latin_words(text: str) -> str:
    """Replace Cyrillic look-alikes, but only inside words that are otherwise Latin."""

    def mend(word: re.Match[str]) -> str:
        mended = latin(word[0])
        return mended if mended.isascii() and re.search("[A-Za-z]", word[0]) else word[0]

    return text if text.isascii() else _WORD.sub(mend, text)


def words(text: str) -> list[str]:
    """The words of a text, with case and alphabet evened out."""
    return _WORD.findall(latin(tidy(text).casefold().replace("ё", "е")))


def fold(text: str) -> str:
    """What is left to compare when case, alphabet, spaces and punctuation do not count."""
    return "".join(words(text))


def nearest(text: str, known: Iterable[str]) -> str | None:
    """The known code that a mistyped one was probably meant to be."""
    # Only codes that share an end are compared closely: a register can hold tens of thousands.
    half = max(len(text) // 2 - 1, 1)
    alike = [code for code in known if code.startswith(text[:half]) or code.endswith(text[-half:])]
    return next(iter(difflib.get_close_matches(text, alike[:2000], n=1, cutoff=0.7)), None)
