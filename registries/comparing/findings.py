"""A finding is one root with all the lines that differ because of it. Here each gets its words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter

from registries.comparing.lines import OurLine, Terms
from registries.comparing.matching import Mismatch
from registries.comparing.proportions import Ratio
from settlement.rules.capacity.territories import Territory
from settlement.rules.figures import say_number
from settlement.rules.messages import Message, phrase, say
from settlement.rules.numbers import ZERO, round_to
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

_MOST_OF_A_SORT = 10


class Root(StrEnum):
    PRICE = "price"
    PEAK = "peak"
    TOTAL_PEAK = "total_peak"
    VOLUME = "volume"
    NUMBER = "number"
    VAT = "vat"
    ADVANCES = "advances"
    ROUNDING = "rounding"
    ONLY_OURS = "only_ours"
    ONLY_THEIRS = "only_theirs"
    OTHER = "other"


@dataclass(eq=False)
class Found:
    root: Root
    subject: str  # a supply's key, a ГТП, a party or a contract; empty if it has many
    words: Message
    mismatches: list[Mismatch] = field(default_factory=list)

    def kopecks_by_kind(self) -> dict[str, tuple[int, int]]:
        """Theirs less ours, and what shifts between lines: a wrong peak moves millions, and leaves the total alone.

        A final holds its advances and its true-up, so the kinds have no common total.
        """
        more: Counter[str] = Counter()
        less: Counter[str] = Counter()
        for each in self.mismatches:
            more[str(each.kind)] += max(each.difference_kop, 0)
            less[str(each.kind)] += max(-each.difference_kop, 0)
        return {kind: (more[kind] - less[kind], min(more[kind], less[kind])) for kind in more}

    @property
    def size_kop(self) -> int:
        return max(abs(difference) + shifted for difference, shifted in self.kopecks_by_kind().values())


def _supply(terms: Terms) -> Message:
    return say("%(gtp)s, %(market)s", gtp=terms.gtp, market=say(MARKET_TITLES[terms.market]))


def _percent(ratio: Ratio) -> Message:
    change = (ratio.value - 1) * 100
    return say_number(Decimal(f"{change:.2f}" if abs(change) >= 0.1 else f"{change:.1e}"), signed=True)


def printed_price(terms: Terms, theirs: Decimal) -> Message:
    facts = {"supply": _supply(terms), "theirs": say_number(theirs), "ours": say_number(terms.price or ZERO)}
    return say("The price of %(supply)s is %(theirs)s in the files, and %(ours)s here.", **facts)


def implied_price(terms: Terms, ratio: Ratio, *, has_volumes: bool) -> Message:
    facts = {"supply": _supply(terms), "percent": _percent(ratio)}
    if has_volumes:
        return say("The price of %(supply)s differs by %(percent)s%%, to judge by the amounts and volumes.", **facts)
    return say(
        "The price of %(supply)s differs by %(percent)s%%, or else its MW do: the files give only amounts.", **facts
    )


def peak(line: OurLine, ratio: Ratio, our_mw: Decimal | None) -> Message:
    """`our_mw` is None for a reader who may not see it."""
    buyer = line.buyer_gtp or line.buyer
    if our_mw is None:
        return say("The peak of %(buyer)s differs by %(percent)s%%.", buyer=buyer, percent=_percent(ratio))
    theirs = say_number(round_to(our_mw * Decimal(ratio.value), 3))
    facts = {"buyer": buyer, "theirs": theirs, "ours": say_number(our_mw)}
    return say("The peak of %(buyer)s is about %(theirs)s MW by the files, and %(ours)s MW here.", **facts)


def total_peak(terms: Terms, ratio: Ratio, *, has_volumes: bool) -> Message:
    facts = {"pool": Territory.parse(terms.pool).title, "percent": _percent(ratio)}
    if has_volumes:
        return say(
            "Shares in %(pool)s all differ by %(percent)s%%. Check the total peak, and the buyers' own.", **facts
        )
    return say("Amounts in %(pool)s all differ by %(percent)s%%. Check the peaks, and the rate of VAT.", **facts)


def fine_rate(terms: Terms, ratio: Ratio) -> Message:
    facts = {"kind": say(CLAIM_TITLES[terms.kind]), "percent": _percent(ratio)}
    return say("%(kind)s: amounts differ by %(percent)s%% at the same prices. Check its rate and its formula.", **facts)


def supply_volume(terms: Terms, ratio: Ratio) -> Message:
    facts = {"supply": _supply(terms), "percent": _percent(ratio), "kind": say(CLAIM_TITLES[terms.kind])}
    return say("The MW of %(supply)s differ by %(percent)s%% (%(kind)s).", **facts)


def supply_amounts(terms: Terms, ratio: Ratio) -> Message:
    facts = {"supply": _supply(terms), "percent": _percent(ratio), "kind": say(CLAIM_TITLES[terms.kind])}
    return say("The amounts of %(supply)s differ by %(percent)s%% at the same price (%(kind)s).", **facts)


def numbers(mismatches: Sequence[Mismatch]) -> Iterator[Found]:
    by_contract: dict[tuple[str, str], list[Mismatch]] = defaultdict(list)
    for each in mismatches:
        by_contract[each.contract, each.theirs.contract if each.theirs else ""].append(each)
    if len(by_contract) > _MOST_OF_A_SORT:
        words = say("Contracts that have another number in the files: %(count)s.", count=len(by_contract))
        yield Found(Root.NUMBER, "", words, list(mismatches))
        return
    for (ours, theirs), found in by_contract.items():
        words = say("Our contract %(ours)s has the number %(theirs)s in the files.", ours=ours, theirs=theirs)
        yield Found(Root.NUMBER, ours, words, found)


_WORDS = {
    Root.PRICE: phrase("Prices differ: %(where)s."),
    Root.VOLUME: phrase("Volumes differ: %(where)s."),
    Root.VAT: phrase("VAT differs on the same amounts: %(where)s."),
    Root.ADVANCES: phrase("The finals agree, but the true-ups were set against other advances: %(where)s."),
    Root.ROUNDING: phrase("Amounts differ by a kopeck or two, as another rounding would make them: %(where)s."),
    Root.ONLY_OURS: phrase("The files lack lines that we have: %(where)s."),
    Root.ONLY_THEIRS: phrase("The files have lines that we lack, or have them twice: %(where)s."),
    Root.OTHER: phrase("Amounts or parties differ, with no pattern: %(where)s."),
}
_PLACES = {  # from the narrowest
    "contract": phrase("contract %(name)s"),
    "buyer_gtp": phrase("buyer ГТП %(name)s"),
    "gtp": phrase("supplies of %(name)s"),
    "buyer": phrase("buyer %(name)s"),
    "seller": phrase("seller %(name)s"),
}
_OF_THE_WHOLE_MARKET = (Root.VAT, Root.ADVANCES, Root.ROUNDING)


def _widest_place(mismatches: Sequence[Mismatch]) -> tuple[str, str, int]:
    """The contract, ГТП or party that most of them share: which of these it is, its name, and their count."""
    lines = [each.line for each in mismatches]
    counts = (
        (place, name, count)
        for place in _PLACES
        for name, count in Counter(filter(None, map(attrgetter(place), lines))).most_common(1)
    )
    return max(counts, key=lambda each: each[2])


def by_place(root: Root, mismatches: Sequence[Mismatch]) -> Iterator[Found]:
    """Lines that fit no proportion, gathered by what they have in common."""
    left = list(mismatches)
    for _ in range(_MOST_OF_A_SORT):
        if not left:
            return
        place, name, count = _widest_place(left)
        if count < len(left) and (root in _OF_THE_WHOLE_MARKET or count * _MOST_OF_A_SORT < len(left)):
            break
        words = say(_WORDS[root], where=say(_PLACES[place], name=name))
        yield Found(root, name, words, [each for each in left if getattr(each.line, place) == name])
        left = [each for each in left if getattr(each.line, place) != name]
    if left:
        yield Found(root, "", say(_WORDS[root], where=say("various contracts")), left)
