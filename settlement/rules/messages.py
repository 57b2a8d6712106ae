"""Words for people, kept apart from their values so that they can be stored, and translated when shown."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Self


def phrase(text: str) -> str:
    """Mark English text for the translation catalogue without translating it."""
    return text


@dataclass(frozen=True)
class Message:
    template: str
    values: Mapping[str, "str | Message"] = field(default_factory=dict)
    place: str = ""  # the form field that the message belongs to, if any

    def __str__(self) -> str:
        return self.render(str)

    def render(self, translate: Callable[[str], str]) -> str:
        values = {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        return translate(self.template) % values if values else translate(self.template)

    def at(self, place: str) -> Self:
        return replace(self, place=place)

    def as_json(self) -> dict[str, Any]:
        values = {name: value.as_json() if isinstance(value, Message) else value for name, value in self.values.items()}
        return {"template": self.template, "values": values, "place": self.place}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        values = {
            name: value if isinstance(value, str) else cls.from_json(value) for name, value in stored["values"].items()
        }
        return cls(stored["template"], values, stored["place"])


def spell(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def say(template: str, /, **values: object) -> Message:
    """A message with `%(name)s` blanks. A value may be another message, which is translated too."""
    return Message(template, {name: v if isinstance(v, Message) else spell(v) for name, v in values.items()})


def say_roubles(amount: Decimal) -> Message:
    """An amount of money as pages spell it: in groups, with the reader's decimal mark."""
    roubles, kopecks = f"{amount:,.2f}".replace(",", "\N{NO-BREAK SPACE}").split(".")
    return say("%(roubles)s.%(kopecks)s", roubles=roubles, kopecks=kopecks)


class Refusal(Exception):
    """Work that cannot be done as asked, with every cause. Pages, the API, jobs and commands all show it."""

    def __init__(self, *problems: Message) -> None:
        unique = {(str(problem), problem.place): problem for problem in problems}
        self.problems = list(unique.values())
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse_if(problems: Iterable[Message]) -> None:
    if found := list(problems):
        raise Refusal(*found)


@contextmanager
def refusals_at(place: str) -> Iterator[None]:
    """Put whatever is refused inside at this form field."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(*(problem.at(place) for problem in refusal.problems)) from None


def distinct(messages: Iterable[Message]) -> list[Message]:
    """Each wording once, whichever fields it was said at."""
    return list({str(message): message for message in messages}.values())
