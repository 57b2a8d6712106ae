"""Putting payments in an order in which each is funded at its turn, since a bank takes them one by one."""

from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from settlement.rules.messages import Refusal, say

MOST_SPLITS = 100_000

Pair = tuple[str, str]  # a payer and a payee


class Transfer(NamedTuple):
    payer: str
    payee: str
    kop: int


class Order(NamedTuple):
    """All or part of the transfer at this place in the list."""

    place: int
    kop: int


def funded_order(transfers: Sequence[Transfer], balances: Mapping[str, int]) -> list[Order]:
    """No account goes below zero. A transfer is split only in a circle in which nobody can make a whole one."""
    return _Bank(transfers, balances).run()


@dataclass
class _Unpaid:
    place: int
    kop: int


def _reached(start: str, neighbours: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Each party that can be reached, with the one from which it first was."""
    found = {start: start}
    unvisited = deque([start])
    while unvisited:
        party = unvisited.popleft()
        new = sorted(set(neighbours.get(party, ())).difference(found))
        found |= dict.fromkeys(new, party)
        unvisited += new
    return found


class _Bank:
    def __init__(self, transfers: Sequence[Transfer], balances: Mapping[str, int]) -> None:
        self.cash = Counter(balances)
        self.owed: Counter[str] = Counter()
        self.unpaid: dict[str, dict[str, deque[_Unpaid]]] = {}  # by payer and payee, the smallest first
        self.payers_of: dict[str, set[str]] = defaultdict(set)
        self.orders: list[Order] = []
        self.splits = 0
        for place, (payer, payee, kop) in sorted(enumerate(transfers), key=lambda each: each[1].kop):
            self.unpaid.setdefault(payer, {}).setdefault(payee, deque()).append(_Unpaid(place, kop))
            self.payers_of[payee].add(payer)
            self.owed[payer] += kop

    def run(self) -> list[Order]:
        while self.unpaid:
            solvent = [payer for payer in sorted(self.unpaid) if self.cash[payer] >= self.owed[payer]]
            for payer in solvent:
                self._pay_everything(payer)
            if not solvent:
                self._pay_round(self._first_circle())
        return self.orders

    def _pay(self, payer: str, payee: str, kop: int) -> Order:
        queue = self.unpaid[payer][payee]
        order = Order(queue[0].place, kop)
        queue[0].kop -= kop
        if not queue[0].kop:
            queue.popleft()
        if not queue:
            del self.unpaid[payer][payee]
            self.payers_of[payee].remove(payer)
        if not self.unpaid[payer]:
            del self.unpaid[payer]
        self.cash[payer] -= kop
        self.cash[payee] += kop
        self.owed[payer] -= kop
        return order

    def _pay_everything(self, payer: str) -> None:
        waiting = [(payee, each.kop) for payee, queue in self.unpaid[payer].items() for each in queue]
        self.orders += sorted(self._pay(payer, payee, kop) for payee, kop in waiting)

    def _first_circle(self) -> set[str]:
        """Parties that all pay one another, directly or not, and await nothing from anybody else."""
        party = min(self.unpaid)
        while True:
            before = _reached(party, self.payers_of)
            outside = before.keys() - _reached(party, self.unpaid).keys()
            if not outside:
                return set(before)
            party = min(outside)

    def _pay_round(self, circle: set[str]) -> None:
        """Pay inside the circle until it may have come apart: money that left sooner might be money that it needs."""
        members = sorted(circle)
        links = self._links_of(circle)
        paid_to = members
        while True:
            self._pay_what_is_spare(paid_to, circle, links)
            if any(self.cash[party] >= self.owed[party] for party in members):
                return
            whole = (pair for pair in links if self._smallest(*pair) <= self.cash[pair[0]])
            payer, payee = next(whole, None) or self._pair_to_split(members)
            self.orders.append(self._pay(payer, payee, min(self._smallest(payer, payee), self.cash[payer])))
            if payee not in self.unpaid.get(payer, ()):
                return
            paid_to = [payer, payee]

    def _links_of(self, circle: set[str]) -> dict[Pair, None]:
        """A few pairs that keep the circle whole: a way from one member to each, and a way back. In a fixed order."""
        hub = min(circle)
        outward = [(payer, payee) for payee, payer in _reached(hub, self.unpaid).items() if payee in circle]
        inward = _reached(hub, self.payers_of).items()
        return dict.fromkeys((payer, payee) for payer, payee in (*outward, *inward) if payer != payee)

    def _pay_what_is_spare(self, payers: Iterable[str], circle: set[str], links: Container[Pair]) -> None:
        """Every whole payment between other pairs of the circle, following the money as far as it goes."""
        waiting = dict.fromkeys(payers)
        while waiting:
            payer, _ = waiting.popitem()
            for payee, queue in list(self.unpaid[payer].items()):
                if payee in circle and (payer, payee) not in links:
                    while queue and queue[0].kop <= self.cash[payer]:
                        self.orders.append(self._pay(payer, payee, queue[0].kop))
                        waiting[payee] = None

    def _smallest(self, payer: str, payee: str) -> int:
        return self.unpaid[payer][payee][0].kop

    def _pair_to_split(self, members: Sequence[str]) -> Pair:
        """The richest payer, so that the parts are few."""
        payer = max(members, key=lambda party: self.cash[party])
        payees = sorted(self.unpaid[payer].keys() & members)
        self.splits += 1
        if not payees or not self.cash[payer] or self.splits > MOST_SPLITS:
            raise Refusal(
                say(
                    "The accounts of %(codes)s hold too little for a bank to make their payments one by one. "
                    "Net their counter-obligations, or wait for more money, and start a new session.",
                    codes=", ".join(members),
                )
            )
        return payer, min(payees, key=lambda payee: self._smallest(payer, payee))
