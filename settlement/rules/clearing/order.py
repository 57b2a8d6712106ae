"""The order of payment (Regulation 16, 2.3.3) and the order of set-off (appendix 53.2)."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing.debts import Nature, Terms
from settlement.rules.parameters import ALWAYS
from settlement.rules.trace import Mark

APRIL_2021 = date(2021, 4, 1)
APRIL_2025 = date(2025, 4, 1)
LAST_RANK = 99  # of a kind of contract that the table does not name

# A refund ranks with its contract's principal, and a surety's obligation with the fine.
RANKED_AS = {
    **dict.fromkeys((Nature.REFUND, Nature.COMMISSION, Nature.OVERPAYMENT), Nature.PRINCIPAL),
    Nature.COVER: Nature.FINE,
}
RANKED_NATURES = (Nature.PRINCIPAL, Nature.FINE, Nature.SUM, Nature.LATE_FEE)

Place = tuple[date, bool, int]


class Rank(NamedTuple):
    market: str
    nature: str
    since: date
    rank: int
    mark: Mark | None = Mark.ASSUMED  # None: ЦФР has set it
    reason: str = ""


def _both_editions(market: str, nature: Nature, before: int, after: int) -> tuple[Rank, Rank]:
    return Rank(market, nature, ALWAYS, before, Mark.STATED), Rank(market, nature, APRIL_2021, after, Mark.STATED)


SHIPPED_RANKS = (
    *(
        Rank(key, Nature(each.nature), each.since, each.rank, each.mark)
        for key, mechanism in MECHANISMS.items()
        for each in mechanism.ranks
    ),
    Rank("regulated", Nature.PRINCIPAL, ALWAYS, 8),
    Rank("non_price", Nature.PRINCIPAL, ALWAYS, 9),
    Rank("single_buyer", Nature.PRINCIPAL, ALWAYS, 9),
    Rank("zone_capacity", Nature.PRINCIPAL, ALWAYS, 9),
    Rank("bilateral", Nature.PRINCIPAL, ALWAYS, 10),
    Rank("day_ahead", Nature.PRINCIPAL, ALWAYS, 21),
    Rank("balancing", Nature.PRINCIPAL, ALWAYS, 22),
    *_both_editions("day_ahead", Nature.LATE_FEE, 10, 11),
    *_both_editions("balancing", Nature.LATE_FEE, 11, 12),
    Rank("regulated", Nature.LATE_FEE, ALWAYS, 13),
    Rank("non_price", Nature.LATE_FEE, ALWAYS, 14),
    Rank("single_buyer", Nature.LATE_FEE, ALWAYS, 14),
    Rank("zone_capacity", Nature.LATE_FEE, ALWAYS, 14),
    Rank("bilateral", Nature.LATE_FEE, ALWAYS, 15),
)


def ranks_on(day: date, changes: Iterable[Rank] = ()) -> dict[str, Rank]:
    """By `"<market> <nature>"`. On one date, ЦФР's change replaces the shipped value."""
    dated = sorted((*SHIPPED_RANKS, *changes), key=lambda rank: rank.since)
    return {f"{rank.market} {rank.nature}": rank for rank in dated if rank.since <= day}


def place_in_order(terms: Terms, ranks: Mapping[str, int]) -> Place:
    """The earlier date first. On one date late fees, which have ranks of their own, come last: that is assumed."""
    nature = terms.nature
    rank = ranks.get(f"{terms.market} {RANKED_AS.get(nature, nature)}", LAST_RANK)
    return terms.due, nature == Nature.LATE_FEE, rank


_LATE_FEES_SET_OFF = ("day_ahead", "balancing", "regulated", "non_price")
_PRINCIPAL_SET_OFF = ("regulated", "non_price", "day_ahead", "balancing")


def is_set_off(terms: Terms, day: date) -> bool:
    """Whether set-off, and the deferrals that serve it, apply. April 2025 extended them to all four markets."""
    return terms.via_cfr and terms.market in (_LATE_FEES_SET_OFF if day >= APRIL_2025 else ("day_ahead", "balancing"))


def place_in_set_off(terms: Terms) -> tuple[bool, date, bool, int]:
    """Refunds under commission contracts first, then by date; on one date late fees, then principal."""
    is_late_fee = terms.nature == Nature.LATE_FEE
    markets = _LATE_FEES_SET_OFF if is_late_fee else _PRINCIPAL_SET_OFF
    return terms.nature != Nature.REFUND, terms.due, not is_late_fee, markets.index(terms.market)
