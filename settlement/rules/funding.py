"""Putting payments in an order in which each is funded at its turn, since a bank takes them one by one."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from settlement.rules.messages import Refusal, say

MOST_SPLITS = 100_000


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


def _reached(start: str, neighbours: Mapping[str, Mapping[str, object] | set[str]]) -> set[str]:
    found, unvisited = {start}, [start]
    while unvisited:
        new = set(neighbours.get(unvisited.pop(), ())) - found
        found |= new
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
            outside = before - _reached(party, self.unpaid)
            if not outside:
                return before
            party = min(outside)

    def _pay_round(self, circle: set[str]) -> None:
        """Pay inside the circle until it may have come apart: money that left sooner might be money that it needs."""
        pairs = [(payer, payee) for payer in sorted(circle) for payee in self.unpaid[payer] if payee in circle]
        while True:
            whole = next((pair for pair in pairs if self._smallest(*pair) <= self.cash[pair[0]]), None)
            payer, payee = whole or self._pair_to_split(pairs, circle)
            self.orders.append(self._pay(payer, payee, min(self._smallest(payer, payee), self.cash[payer])))
            if payee not in self.unpaid.get(payer, ()) or self.cash[payee] >= self.owed[payee]:
                return

    def _smallest(self, payer: str, payee: str) -> int:
        return self.unpaid[payer][payee][0].kop

    def _pair_to_split(self, pairs: Sequence[tuple[str, str]], circle: set[str]) -> tuple[str, str]:
        """The richest payer, so that the parts are few."""
        pair = max(pairs, key=lambda pair: self.cash[pair[0]], default=None)
        self.splits += 1
        if pair is None or not self.cash[pair[0]] or self.splits > MOST_SPLITS:
            raise Refusal(
                say(
                    "The accounts of %(codes)s hold too little for a bank to make their payments one by one. "
                    "Net their counter-obligations, or wait for more money, and start a new session.",
                    codes=", ".join(sorted(circle)),
                )
            )
        return pair
