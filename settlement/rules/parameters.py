"""Dated parameters. The values here are the shipped ones; the operator adds later ones in the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from settlement.rules.declaring import declare
from settlement.rules.messages import Refusal, phrase, say
from settlement.rules.trace import Editions, Mark, Trace

ALWAYS = date(1900, 1, 1)
PARAMETERS: dict[str, "Parameter"] = {}

DatedValue = tuple[date, Decimal]


@dataclass(frozen=True)
class Parameter:
    key: str
    title: str
    clause: str
    mark: Mark
    values: tuple[DatedValue, ...]
    lowest: Decimal = Decimal(0)
    highest: Decimal = Decimal(1)
    whole: bool = False  # a count of days or months, or a 0/1 switch
    as_on_1_january: bool = False

    def __post_init__(self) -> None:
        declare(PARAMETERS, self.key, self)

    def timeline(self, changes: Iterable[DatedValue] = ()) -> list[DatedValue]:
        return sorted((dict(self.values) | dict(changes)).items())

    def on(self, day: date, changes: Iterable[DatedValue] = ()) -> Decimal:
        if self.as_on_1_january:
            day = date(day.year, 1, 1)
        in_force = [value for since, value in self.timeline(changes) if since <= day]
        if not in_force:
            raise Refusal(say("Parameter %(key)s has no value on %(day)s.", key=self.key, day=day))
        return in_force[-1]


def always(value: str) -> tuple[DatedValue, ...]:
    return ((ALWAYS, Decimal(value)),)


@dataclass(frozen=True)
class Parameters:
    """The values in force on one day. A parameter newer than the run that froze them has its shipped value."""

    day: date
    values: Mapping[str, Decimal]
    editions: Editions = field(default_factory=dict)  # of formulas

    def trace(self, subject: str = "") -> Trace:
        """A new calculation, served by these editions."""
        return Trace(editions=self.editions, subject=subject)

    def __getitem__(self, parameter: Parameter) -> Decimal:
        return self.values[parameter.key] if parameter.key in self.values else parameter.on(self.day)


VAT = Parameter(
    "vat_rate",
    phrase("VAT rate"),
    phrase("Tax Code, article 164"),
    Mark.STATED,
    ((ALWAYS, Decimal("0.18")), (date(2019, 1, 1), Decimal("0.20")), (date(2026, 1, 1), Decimal("0.22"))),
)
