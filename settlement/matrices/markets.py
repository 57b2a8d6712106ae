"""The markets and kinds of the claims that matrices give, and how the ledger helps to draw up list 46.

ЦФР stands between the two parties of a claim whose kind is in `THROUGH_CFR`: the debtor owes ЦФР (the primary
obligation), and ЦФР owes the creditor (the secondary one). A claim of any other kind names ЦФР as one of its parties.
"""

from collections.abc import Callable, Iterable
from datetime import date

from settlement.rules.messages import phrase
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

DAY_AHEAD = "day_ahead"
BALANCING = "balancing"
REGULATED = "regulated"
NON_PRICE = "non_price"
TITLES = {
    DAY_AHEAD: phrase("Day-ahead market"),
    BALANCING: phrase("Balancing market"),
    REGULATED: phrase("Energy at regulated prices"),
    NON_PRICE: phrase("Energy in non-price zones"),
}
MARKETS = tuple(TITLES)

# Settled in the same runs, but in no matrix: the buyer pays the seller directly.
SINGLE_BUYER = "single_buyer"
ZONE_CAPACITY = "zone_capacity"
DIRECT_TITLES = {
    SINGLE_BUYER: phrase("Energy for the single buyer"),
    ZONE_CAPACITY: phrase("Capacity in non-price zones"),
}
OF_MATRIX_RUNS = (*MARKETS, *DIRECT_TITLES)

ADVANCE_1 = "advance_1"
ADVANCE_2 = "advance_2"
FINAL = "final"  # the buyer tops a cell's advances up to the month's cost
REFUND = "refund"  # the seller returns a cell's advances above the month's cost
THROUGH_CFR = (ADVANCE_1, ADVANCE_2, FINAL, REFUND)
CFR_GAIN, CFR_LOSS = "cfr_gain", "cfr_loss"  # D above zero, seller to ЦФР; D below zero, ЦФР to seller

MARKET_TITLES.update(TITLES | DIRECT_TITLES)
CLAIM_TITLES.update(
    {
        REFUND: phrase("Refund of advances"),
        CFR_GAIN: phrase("Commission difference kept by ЦФР"),
        CFR_LOSS: phrase("Commission difference made good by ЦФР"),
    }
)

# Each gives the codes of the participants that have overdue debts on a day.
DEBTOR_SOURCES: list[Callable[[date], Iterable[str]]] = []
