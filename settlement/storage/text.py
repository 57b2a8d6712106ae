from collections.abc import Iterable, Mapping
from typing import Any

from django.utils import translation
from django.utils.translation import gettext

from settlement.rules.messages import Message


def translated(message: Message) -> str:
    """A message in the active language."""
    return message.render(gettext)


def russian(message: Message) -> str:
    """For official papers, which are Russian whoever asks for them."""
    with translation.override("ru"):
        return translated(message)


def stored_messages(messages: Iterable[Message]) -> list[dict[str, Any]]:
    return [message.as_json() for message in messages]


def read_messages(stored: Iterable[Mapping[str, Any]]) -> list[Message]:
    return [Message.from_json(message) for message in stored]
