"""What a form showed, and its fingerprint: what is confirmed must be what was seen."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core import signing
from django.db.models import Model
from django.utils import translation
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from portal.kit import formats
from settlement.rules.messages import Message, say

# Values by their labels. A value is anything that a page can spell, or a list of such things.
Facts = Mapping[StrOrPromise, Any]

THEN_EFFECT = "~"  # in a fingerprint, between the part for the facts and the part for the effect
_LONGEST_QUOTED = 300
_LARGEST_MEMO_BYTES = 50_000
_SIGNER_SALT = "portal.kit.facts"


def no_facts(action: object) -> Facts:
    """`facts = no_facts` declares a form that shows nothing stored, such as one for a new record."""
    return {}


def facts_of(record: Model, *names: str) -> dict[StrOrPromise, Any]:
    """These fields of a record, under their own labels."""
    facts = {}
    for name in names:
        field: Any = record._meta.get_field(name)
        value = field.value_from_object(record)
        facts[field.verbose_name] = dict(field.flatchoices).get(value, value) if field.choices else value
    return facts


def _spelt(value: Any) -> list[str]:
    if isinstance(value, bool):
        return [gettext("yes") if value else gettext("no")]
    if isinstance(value, set | frozenset):
        return sorted(formats.anything(each) for each in value)
    if isinstance(value, list | tuple):
        return [formats.anything(each) for each in value]
    return [text] if (text := formats.anything(value)) else []


def _digest(label: str, texts: list[str]) -> str:
    return hashlib.sha256(repr((label, texts)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Shown:
    """Facts as a page spells them."""

    language: str
    texts: dict[str, list[str]]

    @classmethod
    def of(cls, facts: Facts) -> "Shown":
        texts = {str(capfirst(label)): _spelt(value) for label, value in facts.items()}
        return cls(translation.get_language(), texts)

    @property
    def fingerprint(self) -> str:
        """A digest of each fact, so that a refusal can name the one that changed."""
        return ".".join([self.language, *(_digest(label, texts) for label, texts in self.texts.items())])


def names_facts(fingerprint: str) -> bool:
    return "." in fingerprint


def memo_of(*shown: Shown) -> str:
    """The words themselves, which a form carries so that a refusal can say what they were."""
    texts = {label: texts for each in shown for label, texts in each.texts.items()}
    memo = signing.Signer(salt=_SIGNER_SALT).sign_object(texts, compress=True) if texts else ""
    return memo if len(memo) <= _LARGEST_MEMO_BYTES else ""


def _recalled(memo: str) -> dict[str, list[str]]:
    try:
        return signing.Signer(salt=_SIGNER_SALT).unsign_object(memo)
    except signing.BadSignature:
        return {}


def is_as_shown(label: StrOrPromise, value: Any, fingerprint: str) -> bool:
    """Whether the form with this fingerprint showed this very value under the label."""
    language, *digests = fingerprint.partition(THEN_EFFECT)[0].split(".")
    with _in_language(language):
        return _digest(str(capfirst(label)), _spelt(value)) in digests


def _in_language(language: str) -> translation.override:
    return translation.override(language if language in dict(settings.LANGUAGES) else translation.get_language())


def changes_since(fingerprint: str, read_facts: Callable[[], Facts], memo: str = "") -> list[Message]:
    """How today's facts differ from those with this fingerprint. They are read in the language that it was made in."""
    language, *digests = fingerprint.split(".")
    with _in_language(language):
        now = Shown.of(read_facts())
    if now.fingerprint == fingerprint:
        return []
    before = _recalled(memo)
    changes = [
        change
        for label, texts in now.texts.items()
        if _digest(label, texts) not in digests
        for change in _worded_change(label, before.get(label), texts)
    ]
    return [say("This was changed meanwhile, so nothing was done. Look again, and then confirm."), *changes]


def _worded_change(label: str, before: list[str] | None, now: list[str]) -> Iterator[Message]:
    if before is None or before == now:
        yield say("%(fact)s: it is now %(now)s", fact=label, now=_quoted(now))
    elif max(len(before), len(now)) == 1 or set(before) == set(now):
        yield say("%(fact)s: it was %(was)s, and is now %(now)s", fact=label, was=_quoted(before), now=_quoted(now))
    else:
        if added := [text for text in now if text not in before]:
            yield say("%(fact)s: added %(texts)s", fact=label, texts=_quoted(added))
        if removed := [text for text in before if text not in now]:
            yield say("%(fact)s: taken away %(texts)s", fact=label, texts=_quoted(removed))


def _quoted(texts: list[str]) -> str:
    return f"«{Truncator('; '.join(texts)).chars(_LONGEST_QUOTED)}»" if texts else "—"
