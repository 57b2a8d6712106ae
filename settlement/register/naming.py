from collections.abc import Mapping
from dataclasses import replace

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
