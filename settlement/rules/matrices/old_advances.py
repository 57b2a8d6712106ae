"""The old system's advances name ЦФР and one party. This says which cells they stand in. It is assumed."""

from collections import Counter
from collections.abc import Mapping

Party = tuple[str, str]  # the participant and the sector
Pair = tuple[str, str, str, str]  # the seller and its sector, the buyer and its sector


def spread(unpaid: Mapping[Pair, int], sellers: Mapping[Party, int], buyers: Mapping[Party, int]) -> Counter[Pair]:
    """No party's cells get more than its advances, and they get all unless the two sides' totals differ.

    They go first to what each cell still costs, pro rata as far as both of its parties' advances reach, so that few
    cells end in a refund.
    """
    sellers_left, buyers_left = Counter(sellers), Counter(buyers)
    sold: Counter[Party] = Counter()
    bought: Counter[Party] = Counter()
    costs = {pair: kop for pair, kop in unpaid.items() if kop > 0}
    for pair, kop in costs.items():
        sold[pair[:2]] += kop
        bought[pair[2:]] += kop
    placed: Counter[Pair] = Counter()

    def place(pair: Pair, most_kop: int) -> None:
        if (kop := min(most_kop, sellers_left[pair[:2]], buyers_left[pair[2:]])) > 0:
            placed[pair] += kop
            sellers_left[pair[:2]] -= kop
            buyers_left[pair[2:]] -= kop

    for pair, kop in costs.items():
        seller, buyer = pair[:2], pair[2:]
        place(pair, min(kop, kop * sellers.get(seller, 0) // sold[seller], kop * buyers.get(buyer, 0) // bought[buyer]))
    for pair, kop in costs.items():
        place(pair, kop - placed[pair])
    for seller in sorted(+sellers_left):
        for buyer in sorted(+buyers_left):
            if seller[0] != buyer[0]:
                place((*seller, *buyer), sellers_left[seller])
    return placed
