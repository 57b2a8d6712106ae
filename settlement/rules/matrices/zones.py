"""Contracts in non-price zones that a buyer pays straight to a seller: four-party capacity, and energy for the ЕЗ."""

from collections.abc import Mapping

from settlement.rules.messages import phrase
from settlement.rules.numbers import apportion
from settlement.rules.parameters import Parameter, always
from settlement.rules.trace import Mark, Rule

Parties = tuple[str, str]  # the seller and the buyer

_RUB = phrase("RUB")
_FORMS = phrase("Regulation 16, 7.10")
_ADVANCES = phrase("Regulation 16, 7.6")

CAPACITY_IS_BILLED = Parameter(
    "zone_capacity_billed",
    phrase("Capacity in non-price zones is billed (1), or only printed (0)"),
    _ADVANCES,
    Mark.ASSUMED,
    always("0"),
    whole=True,
)
_LOADED = phrase("Regulation 16, 7.3")
SOLD = Rule("matrix.zone_sold", phrase("Cost of the seller's capacity"), "S_seller", _LOADED, Mark.NOT_BUILT, _RUB)
BOUGHT = Rule("matrix.zone_bought", phrase("Cost of the buyer's capacity"), "S_buyer", _LOADED, Mark.NOT_BUILT, _RUB)
CAPACITY_COST = Rule(
    "matrix.zone_capacity",
    phrase("Cost of capacity under a four-party contract"),
    "S_buyer × S_seller / ΣS_sell",
    _ADVANCES,
    Mark.ASSUMED,
    _RUB,
    phrase(
        "The text gives each participant one sum for all its contracts. We share a buyer's among the sellers in "
        "proportion to theirs, to the kopeck. In an advance, sellers on list 46а are left out and the larger side "
        "is scaled down."
    ),
)
SINGLE_BUYER_COST = Rule(
    "matrix.single_buyer",
    phrase("Cost of energy for the single buyer, as loaded"),
    "S",
    _FORMS,
    Mark.ASSUMED,
    _RUB,
    phrase("The text only names these contracts. That the buyer pays the seller directly is assumed."),
)
PAYABLE = Rule(
    "matrix.zone_payable",
    phrase("The contract's month less its advances"),
    "S − S_advances",
    _FORMS,
    Mark.ASSUMED,
    _RUB,
    phrase("Above zero the buyer pays; below zero the seller returns it. A cost that is only printed counts as zero."),
)


def pair_off(sold: Mapping[str, int], bought: Mapping[str, int]) -> dict[Parties, int]:
    """Whole units for each pair, so that every party's add up to its own. The larger side is scaled down first.

    What a company would buy from itself is left out: it lessens its purchase and its sale alike.
    """
    total = min(sum(sold.values()), sum(bought.values()))
    sellers, buyers = sorted(sold), sorted(bought)
    left = apportion(total, [sold[seller] for seller in sellers])
    pairs = {}
    for buyer, units in zip(buyers, apportion(total, [bought[buyer] for buyer in buyers]), strict=True):
        for place, share in enumerate(apportion(units, left)):
            left[place] -= share
            if share and sellers[place] != buyer:
                pairs[sellers[place], buyer] = share
    return pairs
