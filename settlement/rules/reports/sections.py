"""The sections of the participant's monthly report (Regulation 16, appendix 9), in both editions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from settlement.rules.capacity.mechanisms import KOM, KOMMOD, MECHANISMS, Mechanism
from settlement.rules.messages import Message, phrase, say
from settlement.rules.period import Period
from settlement.rules.reports.editions import SECOND_EDITION

SALE = "sale"
PURCHASE = "purchase"
SIDES = {SALE: phrase("sale"), PURCHASE: phrase("purchase")}
SIDES_IN_RUSSIAN = {SALE: "Продажа", PURCHASE: "Покупка"}

MARKETS = {
    "production": phrase("Production"),
    "consumption": phrase("Consumption"),
    "retail": phrase("Retail contracts"),
    "regulated_energy": phrase("Regulated contracts: energy"),
    "regulated_capacity": phrase("Regulated contracts: capacity"),
    "households_energy": phrase("Regulated contracts for households: energy"),
    "households_capacity": phrase("Regulated contracts for households: capacity"),
    "exchange_energy": phrase("Free contracts on the exchange: energy and capacity"),
    "direct_energy": phrase("Free contracts off the exchange: energy and capacity"),
    "exchange_capacity": phrase("Free contracts on the exchange: capacity"),
    "direct_capacity": phrase("Free contracts off the exchange: capacity"),
    "other_free": phrase("Other free contracts"),
    "day_ahead": phrase("Day-ahead market"),
    "balancing": phrase("Balancing market"),
} | {key: mechanism.title for key, mechanism in MECHANISMS.items()}


@dataclass(frozen=True)
class Section:
    """One table of the form. `columns` name the fields of its rows, in the form's order."""

    official_title: str
    market: str
    side: str
    columns: tuple[str, ...]
    number: str = ""
    headings: tuple[str, ...] = ()  # the numbered headings above it
    in_the_form: bool = True  # our text breaks off before the other mechanisms; they follow modernisation's pattern

    @property
    def key(self) -> str:
        return f"{self.market}_{self.side}" if self.side else self.market

    @property
    def title(self) -> Message:
        market = say(MARKETS[self.market])
        return say("%(market)s · %(side)s", market=market, side=say(SIDES[self.side])) if self.side else market


@dataclass(frozen=True)
class _Heading:
    title: str
    parts: Sequence["_Heading | Section"]


def _both_sides(title: str, what: str, market: str, *columns: str, in_the_form: bool = True) -> _Heading:
    sections = [
        Section(f"{verb} {what}", market, side, columns, in_the_form=in_the_form)
        for side, verb in SIDES_IN_RUSSIAN.items()
    ]
    return _Heading(title, sections)


def _regulated(market: str, whom: str) -> Iterator[_Heading]:
    for side, verb in SIDES_IN_RUSSIAN.items():
        yield _Heading(
            f"{verb} по РД {whom}",
            [
                Section(f"{verb} {what} по РД {whom}", f"{market}_{name}", side, ("contract", "place", *figures))
                for what, name, figures in (
                    ("электроэнергии", "energy", ("energy_kwh", "price", "cost_rub")),
                    ("мощности", "capacity", ("capacity_mw", "price", "cost_rub")),
                )
            ],
        )


def _free() -> Iterator[_Heading]:
    for name, what, figures in (
        ("energy", "электроэнергии и мощности", ("energy_kwh", "capacity_mw")),
        ("capacity", "мощности", ("capacity_mw",)),
    ):
        for venue, word in (("exchange", "Биржевые"), ("direct", "Небиржевые")):
            title = f"{word} свободные договоры на покупку {what}"
            yield _both_sides(title, what, f"{venue}_{name}", "contract", "place", *figures)
    yield _both_sides("Прочие свободные договоры", "электроэнергии", "other_free", "place", "energy_kwh")


def _capacity(title: str, mechanism: Mechanism, *, in_the_form: bool = True) -> _Heading:
    columns = "contract", "capacity_mw", *(["price"] if mechanism is KOM else []), "cost_rub"
    return _both_sides(title, "по договору купли-продажи", mechanism.key, *columns, in_the_form=in_the_form)


def _outline(second_edition: bool) -> Iterator[_Heading | Section]:
    yield Section("Объем производства", "production", "", ("place", "full_planned_kwh", "deviation_kwh", "actual_kwh"))
    planned = "full_planned_kwh", "block_station_kwh", "planned_kwh", "losses_kwh"
    yield Section("Объем потребления", "consumption", "", ("place", *planned, "deviation_kwh", "actual_kwh"))
    if not second_edition:
        yield Section("Объемы розничных договоров", "retail", "", ("contract", "place", "energy_kwh", "actual_kwh"))
    regulated = _regulated("regulated", "в отношении покупателей для поставки ненаселению")
    households = _regulated("households", "в отношении потребления населения и приравненных к нему групп потребителей")
    yield _Heading("Регулируемые договоры", [*regulated, *households])
    yield _Heading("Свободные договоры", list(_free()))
    for title, market in (("Рынок на сутки вперед", "day_ahead"), ("Балансирующий рынок", "balancing")):
        yield _both_sides(title, "электроэнергии", market, "contract", "energy_kwh", "price", "cost_rub")
    yield _capacity("Договоры, заключенные по результатам конкурентного отбора ценовых заявок на продажу мощности", KOM)
    modernisation = "Договоры купли-продажи (поставки) мощности модернизированных генерирующих объектов"
    yield _capacity(modernisation, KOMMOD, in_the_form=second_edition)
    for mechanism in MECHANISMS.values():
        if mechanism not in (KOM, KOMMOD):
            yield _capacity(f"Мощность по {mechanism.contracts_in_russian}", mechanism, in_the_form=False)


def _numbered(parts: Sequence[_Heading | Section], prefix: str, headings: tuple[str, ...]) -> Iterator[Section]:
    for place, part in enumerate(parts, 1):
        number = f"{prefix}{place}"
        if isinstance(part, Section):
            yield replace(part, number=number, headings=headings)
        else:
            yield from _numbered(part.parts, f"{number}.", (*headings, f"{number}. {part.title}"))


@cache
def _edition(second: bool) -> dict[str, Section]:
    return {section.key: section for section in _numbered(list(_outline(second)), "", ())}


def sections_in(period: Period) -> dict[str, Section]:
    return _edition(period >= SECOND_EDITION)


# Those that `monthly_results` fills. Production and consumption have a table of their own, and capacity has the runs.
LOADED_SECTIONS = {
    key: section
    for key, section in _edition(False).items()
    if section.market not in MECHANISMS and key not in ("production", "consumption")
}
