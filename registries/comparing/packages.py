"""ЦФР's XML (28.6, 28.8, 28.11, 28.12, 38.18), with a row for each line or for each contract. It is streamed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from registries.comparing import figures
from registries.comparing.lines import TRUE_UP, Source, TheirLine
from registries.comparing.titles import Title, advance_due_on, names_another_form, other_month
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.intake import kinds
from settlement.intake.files import InputFile
from settlement.intake.formats import markup
from settlement.intake.limits import Budget
from settlement.intake.problems import BadValue, Problems
from settlement.rules.capacity.supply import ADVANCES, EXIT_SUMS, PAID_BY_SELLER
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period

_Element = tuple[str, dict[str, str]]
_FIELDS: dict[str, kinds.Kind] = {
    "contract-number": figures.CONTRACT,
    "trader-supplier-code": kinds.Code(),
    "trader-consumer-code": kinds.Code(),
    "object-supply": kinds.Code(),
    "object-consume": kinds.Code(),
    "start-date": kinds.Day(),
    "matrix-number": kinds.Day(),
    "qnt": figures.MEGAWATTS,
    "unit-price": figures.PRICE,
    "act-amount": figures.ROUBLES,
    "vat-amount": figures.ROUBLES,
    "payment-amount": figures.ROUBLES,
    "sum-kind": kinds.Choice({kind: kind for kind in EXIT_SUMS}),
}
_BILATERAL_FIELDS = {name: kind for name, kind in _FIELDS.items() if name != "object-consume"}
_BILATERAL_FIELDS["qnt"] = figures.KILOWATT_HOURS


class _Gathering(markup.Handler):
    def __init__(self) -> None:
        self.elements: list[_Element] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.elements.append((name, attributes))


def _elements(file: InputFile, budget: Budget) -> Iterator[_Element]:
    gathering = _Gathering()
    with file.open() as stream:
        for _ in markup.feed(stream, gathering, file.place):
            budget.spend(file.place, rows=len(gathering.elements))
            yield from gathering.elements
            gathering.elements = []


def read_package(file: InputFile, period: Period, budget: Budget, problems: Problems) -> Source | None:
    """None for XML that is not a registry of payments."""
    elements = _elements(file, budget)
    root, attributes = next(elements)
    form = attributes.get("form", "")
    title = Title((form, attributes.get("package-comment", ""), file.name.rpartition("/")[2]))
    if root != "package" or names_another_form(form) or not title.kinds:
        return None
    source = Source(file.place, market=title.market, kinds=title.kinds)
    source.lines = _Package(source, period, problems).lines(elements)
    return source


class _Package:
    def __init__(self, source: Source, period: Period, problems: Problems) -> None:
        self.source = source
        self.period = period
        self.problems = problems
        self.is_bilateral = source.market == BILATERAL
        self.required = ["contract-number", "payment-amount"]
        if len(source.kinds) > 1:
            self.required.append("matrix-number" if source.kinds == ADVANCES else "sum-kind")
        habits = kinds.Habits()
        fields = _BILATERAL_FIELDS if self.is_bilateral else _FIELDS
        self.readers: dict[str, Callable[[str], Any]] = {name: kind.reader(habits) for name, kind in fields.items()}

    def lines(self, elements: Iterator[_Element]) -> Iterator[TheirLine]:
        """A bilateral contract's row is its total, and each station inside it is a line."""
        number = 0
        row: dict[str, str] = {}
        for name, attributes in elements:
            if name == "row":
                number += 1
                row = attributes
                given = row | {"object-supply": ""} if self.is_bilateral else row
            elif name == "station" and self.is_bilateral:
                given = {key: text for key, text in row.items() if not key.endswith(("-amount", "qnt", "-price"))}
                given |= attributes
            else:
                problem = say("A package holds only row elements, with their fields as attributes.")
                raise Refusal(self.source.place.problem(problem, value=name))
            if line := self._line(number, given):
                yield line

    def _values(self, number: int, given: dict[str, str]) -> dict[str, Any] | None:
        with suppress(BadValue):
            values = {name: read(given[name]) for name, read in self.readers.items() if name in given}
            if None not in map(values.get, self.required):
                return values
        place = self.source.place._replace(row=number)
        for name, read in self.readers.items():
            try:
                if read(given.get(name, "")) is None and name in self.required:
                    raise BadValue(say("A value is required."))
            except BadValue as bad:
                self.problems.add(place.problem(bad.problem, name, given.get(name, "")))
        return None

    def _line(self, number: int, given: dict[str, str]) -> TheirLine | None:
        values = self._values(number, given)
        if values is None:
            return None
        value = values.get
        starts = value("start-date")
        if starts and (starts.month != self.period.month or starts.year != self.period.year):
            raise self.source.place.refusal(other_month(Period.of(starts), self.period))
        kind = value("sum-kind") or self.source.kinds[0]
        if kind in ADVANCES and value("matrix-number"):
            kind = advance_due_on(values["matrix-number"], self.period)
        is_refund = kind == TRUE_UP and given.get("payment-kind") == "refund"
        sign = -1 if is_refund else 1
        payee, payer = value("trader-supplier-code") or "", value("trader-consumer-code") or ""
        seller, buyer = (payer, payee) if is_refund or kind in PAID_BY_SELLER else (payee, payer)
        gross = sign * int(values["payment-amount"] * 100)
        vat = figures.kopecks(value("vat-amount"))
        vat = vat and sign * vat
        net = figures.kopecks(value("act-amount"))
        if net is None and "vat-amount" in given:
            net = gross - (vat or 0)
        volume: Decimal | None = value("qnt")
        buyer_gtp = value("object-consume") or ""
        return TheirLine(
            self.source,
            number,
            kind,
            values["contract-number"],
            gross,
            vat,
            net,
            value("object-supply") or "",
            "" if buyer_gtp == payer else buyer_gtp,  # a row for the whole contract repeats the payer's code there
            seller,
            buyer,
            volume.scaleb(-3) if volume and self.is_bilateral else volume,
            value("unit-price"),
        )
