from collections.abc import Mapping
from dataclasses import replace

from django.utils import translation

from settlement.rules.messages import Message

# The blanks of this package's messages that hold a company's code.
COMPANY_BLANKS = ("company", "successor", "former", "owner", "seller", "buyer")


def with_names(message: Message, names: Mapping[str, str]) -> Message:
    """The message with each company's name before its code."""
    values = dict(message.values)
    for blank in COMPANY_BLANKS:
        code = values.get(blank)
        if isinstance(code, str) and code in names:
            values[blank] = f"{names[code]} ({code})"
    return replace(message, values=values)


def untranslated(label: object) -> Message:
    """A model's lazy label as a message, to be translated when it is shown."""
    with translation.override(None):
        return Message(str(label))
