import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import translation

from settlement.intake.kinds.base import Habits, Kind
from settlement.intake.problems import BadValue
from settlement.intake.spelling import fold, latin, mend_latin_words
from settlement.rules.messages import Message, say
from settlement.storage.fields import validate_code

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
_SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]{2}")
_WHOLE_WITH_FRACTION = re.compile(r"\A([0-9]+)[.,]0+\Z")


def validate(value: Any, validators: tuple[Callable[[Any], None], ...]) -> None:
    for validator in validators:
        try:
            validator(value)
        except ValidationError:
            # Ask again in English: a message is stored untranslated, and translated when it is shown.
            with translation.override(None):
                try:
                    validator(value)
                except ValidationError as error:
                    raise BadValue(Message(error.messages[0])) from None


def _is_garbled(text: str) -> bool:
    """Russian that was saved in a code page without it, or that was opened as the wrong one and saved again."""
    for code_page in () if text.isascii() else ("cp1251", "cp1252"):
        with suppress(UnicodeError):
            if re.search("[а-яА-Я]{2}", text.encode(code_page).decode("utf-8", "ignore")):
                return True
    return "???" in text


@dataclass(frozen=True)
class Text(Kind):
    longest: int | None = None
    validators: tuple[Callable[[Any], None], ...] = ()
    identifier: bool = False  # a key, such as a contract's number, where a look-alike letter makes another record
    lengths: tuple[int, ...] = ()  # of a number that may begin with several zeros

    def expected(self) -> Message:
        return say("text")

    def read(self, text: str, habits: Habits) -> str:
        if _CONTROL.search(text) or _is_garbled(text):
            raise BadValue(say("The text has damaged characters. Type it again, and save the file as UTF-8 or xlsx."))
        if _SHORTENED.fullmatch(text):
            raise BadValue(
                say("A spreadsheet has turned this into a number and lost digits. Format the column as text.")
            )
        if self.identifier:
            text = mend_latin_words(text)
        try:
            return self._valid(text)
        except BadValue:
            # Spreadsheets drop a leading zero and add a fraction; people change case and alphabet.
            bare = _WHOLE_WITH_FRACTION.sub(r"\1", latin(text).upper().removeprefix("'").replace(" ", ""))
            for mended in (bare, f"0{bare}", *map(bare.zfill, self.lengths)) if bare.isdigit() else (bare,):
                try:
                    if self.validators:
                        return self._valid(mended)
                except BadValue:
                    continue
            raise

    def _valid(self, text: str) -> str:
        validate(text, self.validators)
        if self.longest and len(text) > self.longest:
            raise BadValue(say("At most %(count)s characters are allowed.", count=self.longest))
        return text


@dataclass(frozen=True)
class Code(Text):
    """The code of a participant, a station or a ГТП."""

    validators: tuple[Callable[[Any], None], ...] = (validate_code,)

    def expected(self) -> Message:
        return say("a code: 8 Latin capitals or digits")


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few values. `spellings` maps each accepted word to its value; the first word for a value is shown."""

    spellings: Mapping[str, Any]

    @cached_property
    def _by_word(self) -> dict[str, Any]:
        return {fold(word): value for word, value in reversed(list(self.spellings.items()))}

    @property
    def first_words(self) -> dict[Any, str]:
        words: dict[Any, str] = {}
        for word, value in self.spellings.items():
            words.setdefault(value, word)
        return words

    def _listed(self) -> str:
        """Each value's first word, with the value itself where that is another accepted word."""
        return ", ".join(
            f"{word} ({value})" if value != word and value in self.spellings else word
            for value, word in self.first_words.items()
        )

    def expected(self) -> Message:
        return say("one of: %(choices)s", choices=self._listed())

    def read(self, text: str, habits: Habits) -> Any:
        word = fold(_WHOLE_WITH_FRACTION.sub(r"\1", text))
        if word not in self._by_word or text.startswith("-"):
            raise BadValue(say("Expected one of: %(choices)s.", choices=self._listed()))
        return self._by_word[word]


YES_OR_NO = Choice(
    dict.fromkeys(("да", "yes", "true", "истина", "1", "д"), True)
    | dict.fromkeys(("нет", "no", "false", "ложь", "0"), False)
)
