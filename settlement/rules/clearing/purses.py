"""Money that moves between purses along debts until nothing more can move.

Rounds do it as the regulation describes. Where debts run in a circle, rounds would carry the same few kopecks about
for ever, so the end is estimated, paid at once, and then put right in whole kopecks.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from settlement.rules.numbers import apportion

PLAIN_ROUNDS = 8


@dataclass(slots=True, eq=False)
class Owed:
    """What is left of a debt. Two purses may pay the same one: an account, and money held for a set-off."""

    left: int


@dataclass(slots=True, eq=False)
class Link:
    owed: Owed
    source: "Purse"
    target: "Purse"
    paid: int = 0


@dataclass(slots=True, eq=False)
class Purse:
    """It pays its `tiers` in turn, and the links of one tier pro rata."""

    cash: int = 0
    tiers: list[list[Link]] = field(default_factory=list)
    reached: int = 0  # every tier before this one is paid

    def payable(self) -> list[Link]:
        while self.reached < len(self.tiers):
            if links := [link for link in self.tiers[self.reached] if link.owed.left]:
                return links
            self.reached += 1
        return []

    def last_paid(self) -> list[Link]:
        for index in reversed(range(min(self.reached + 1, len(self.tiers)))):
            if links := [link for link in self.tiers[index] if link.paid]:
                self.reached = index  # the caller may reopen it
                return links
        return []

    def spend(self, kop: int) -> None:
        while kop > 0 and (links := self.payable()):
            shares = [link.owed.left for link in links]
            if kop < sum(shares):
                links = self.tiers[self.reached]
                shares = _pro_rata(links, kop)
            for link, share in zip(links, shares, strict=True):
                _move(link, share)
            kop -= sum(shares)

    @property
    def keeps_order(self) -> bool:
        unpaid = (index for index, tier in enumerate(self.tiers) if any(link.owed.left for link in tier))
        return not any(link.paid for tier in self.tiers[next(unpaid, len(self.tiers)) + 1 :] for link in tier)


def _move(link: Link, kop: int) -> None:
    link.owed.left -= kop
    link.paid += kop
    link.source.cash -= kop
    link.target.cash += kop


def _pro_rata(links: Sequence[Link], kop: int) -> list[int]:
    """Aim at each link's share of all that the tier has had, so that roundings do not pile up over the rounds."""
    aims = apportion(kop + sum(link.paid for link in links), [link.paid + link.owed.left for link in links])
    short = [max(0, aim - link.paid) for aim, link in zip(aims, links, strict=True)]
    return short if sum(short) == kop else apportion(kop, short)


def _able(purses: Sequence[Purse]) -> list[Purse]:
    return [purse for purse in purses if purse.cash > 0 and purse.payable()]


def pay_round(purses: Sequence[Purse]) -> bool:
    """Each pays with what it had when the round began, so the order of the purses does not matter."""
    turns = [(purse, purse.cash) for purse in _able(purses)]
    for purse, kop in turns:
        purse.spend(kop)
    return bool(turns)


def circulate(purses: Sequence[Purse]) -> None:
    """Afterwards no purse is below zero, and each is empty or has nothing left to pay."""
    if not all(pay_round(purses) for _ in range(PLAIN_ROUNDS)):
        return
    _jump_to_estimated_end(purses)
    while able := _able(purses):
        for purse in able:
            while purse.cash > 0 and purse.payable():
                _push(purse, Purse.payable, lambda end: not end.payable(), +1)


def _jump_to_estimated_end(purses: Sequence[Purse]) -> None:
    """Pay what an estimate says the rounds would, and take back whatever overdraws a purse."""
    from settlement.rules.clearing.estimate import estimate_spending  # NumPy would slow every command's start

    places = {purse: index for index, purse in enumerate(purses)}
    spending = estimate_spending([purse.cash for purse in purses], [_unpaid_tiers(purse, places) for purse in purses])
    before = [(link, link.paid) for purse in purses for tier in purse.tiers for link in tier]
    for purse, kop in zip(purses, spending, strict=True):
        purse.spend(kop)
    while overdrawn := [purse for purse in purses if purse.cash < 0]:
        for purse in overdrawn:
            while purse.cash < 0:
                _push(purse, Purse.last_paid, lambda end: end.cash > 0, -1)
    if not all(purse.keeps_order for purse in purses):  # taking back reopened a debt that two purses share
        for link, paid in before:
            _move(link, paid - link.paid)
    for purse in purses:
        purse.reached = 0


def _unpaid_tiers(purse: Purse, places: dict[Purse, int]) -> Iterator[list[tuple[int, int]]]:
    for tier in purse.tiers[purse.reached :]:
        if unpaid := [(places[link.target], link.owed.left) for link in tier if link.owed.left]:
            yield unpaid


def _push(start: Purse, links_of: Callable[[Purse], list[Link]], is_end: Callable[[Purse], bool], sign: int) -> None:
    """Carry a purse's surplus (+1) or deficit (−1) to a purse where it can rest, or else clear a circle on its way."""

    def room(link: Link) -> int:
        return link.owed.left if sign > 0 else link.paid

    def carry(links: list[Link], *limits: int) -> None:
        kop = min([*limits, *map(room, links)])
        for link in links:
            _move(link, sign * kop)

    if path := _shortest_path(start, links_of, is_end):
        carry(path, abs(start.cash), *([path[-1].target.cash] if sign < 0 else []))
        return
    walk: list[Link] = []
    passed: dict[Purse, int] = {}
    here = start
    while here not in passed:
        passed[here] = len(walk)
        walk.append(max(links_of(here), key=room))
        here = walk[-1].target
    carry(walk[: passed[here]], abs(start.cash))
    carry(walk[passed[here] :])


def _shortest_path(
    start: Purse, links_of: Callable[[Purse], list[Link]], is_end: Callable[[Purse], bool]
) -> list[Link]:
    came_by: dict[Purse, Link | None] = {start: None}
    queue = deque([start])
    while queue:
        for link in links_of(queue.popleft()):
            if link.target in came_by:
                continue
            came_by[link.target] = link
            if is_end(link.target):
                path = [link]
                while earlier := came_by[path[-1].source]:
                    path.append(earlier)
                return path[::-1]
            queue.append(link.target)
    return []
