"""A payment session (appendix 53.2): who pays what from the bank's balances, what is deferred, and what is set off."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

from settlement.rules.clearing.debts import GUARANTEE, Debt, Move, Movement, Nature, Terms
from settlement.rules.clearing.order import is_set_off, place_in_order, place_in_set_off
from settlement.rules.clearing.purses import Link, Owed, Purse, circulate, pay_round
from settlement.rules.period import Period

FINAL_PAYMENT_DAY = 21
GIVE_BACKS = 10


@dataclass(frozen=True)
class Conditions:
    """All that a session depends on besides the debts."""

    day: date
    balances: Mapping[str, int]  # only these have accounts
    ranks: Mapping[str, int]
    stopped: frozenset[str] = frozenset()  # parties whose fines ЦФР no longer settles (section 22)
    credited: frozenset[str] = frozenset()  # "<debtor> <market>" of letters of credit that are not fully drawn

    def admits(self, terms: Terms) -> bool:
        """Whether the debtor's obligation belongs in the consolidated registry."""
        if terms.due > self.day or terms.kind == GUARANTEE:
            return False
        if not terms.via_cfr and terms.creditor not in self.balances:
            return False
        if terms.nature not in (Nature.FINE, Nature.COVER):
            return True
        is_stopped = terms.debtor in self.stopped or terms.creditor in self.stopped
        return not is_stopped and not (
            terms.nature == Nature.FINE and f"{terms.debtor} {terms.market}" in self.credited
        )


@cache
def _final_payment_date(period: str) -> date:
    return (Period.parse(period) + 1).day(FINAL_PAYMENT_DAY)


def is_early(terms: Terms, day: date) -> bool:
    """An advance, once deferred, stays with ЦФР until the 21st of the next month."""
    is_advance = terms.kind.startswith("advance") and not terms.reverse
    return is_advance and is_set_off(terms, day) and day < _final_payment_date(terms.period)


@dataclass
class _Party:
    """A party's account, and the money that ЦФР has for it: `usable` for a set-off, `early` advances, and `other`."""

    account: Purse | None
    usable: Purse = field(default_factory=Purse)
    early: Purse = field(default_factory=Purse)
    other: Purse = field(default_factory=Purse)
    refunds: list[Owed] = field(default_factory=list)
    deferred_early: int = 0  # by earlier sessions
    withholding: Link | None = None

    def purse_for(self, terms: Terms, day: date) -> Purse:
        if not terms.via_cfr and self.account:
            return self.account
        return self.early if is_early(terms, day) else self.usable if is_set_off(terms, day) else self.other

    @property
    def to_withhold(self) -> int:
        return max(0, sum(refund.left for refund in self.refunds) - self.deferred_early)


class _Session:
    def __init__(self, debts: Sequence[Debt], conditions: Conditions) -> None:
        self.day, self.conditions = conditions.day, conditions
        codes = {debt.terms.debtor for debt in debts} | {debt.terms.creditor for debt in debts}
        self.parties = {
            code: _Party(Purse(conditions.balances[code]) if code in conditions.balances else None)
            for code in sorted(codes)
        }
        self.vault = Purse()
        self.primaries: list[tuple[Debt, Movement, Link]] = []
        self.secondaries: dict[Purse, list[Debt]] = defaultdict(list)
        self.exits: dict[Purse, Link] = {}
        self._lay_out(debts)

    def _lay_out(self, debts: Iterable[Debt]) -> None:
        tiers: dict[Purse, dict[Any, list[Link]]] = defaultdict(lambda: defaultdict(list))
        for debt in debts:
            terms = debt.terms
            debtor, creditor = self.parties[terms.debtor], self.parties[terms.creditor]
            target = creditor.purse_for(terms, self.day)
            if terms.via_cfr:
                self.secondaries[target].append(debt)
                target.cash += debt.transit if target is creditor.early else debt.held
                creditor.deferred_early += debt.deferred if target is creditor.early else 0
            if not debt.free or not self.conditions.admits(terms):
                continue
            owed = Owed(debt.free)
            if debtor.account:
                link = Link(owed, debtor.account, target)
                tiers[debtor.account][place_in_order(terms, self.conditions.ranks)].append(link)
                self.primaries.append((debt, Movement.PAID, link))
            if is_set_off(terms, self.day) and (not debtor.account or terms.nature == Nature.REFUND):
                link = Link(owed, debtor.usable, target)
                tiers[debtor.usable][place_in_set_off(terms)].append(link)
                self.primaries.append((debt, Movement.SET_OFF, link))
                if terms.nature == Nature.REFUND:
                    debtor.refunds.append(owed)
        for purse, by_place in tiers.items():
            purse.tiers = [by_place[place] for place in sorted(by_place)]

    def run(self) -> None:
        parties = self.parties.values()
        accounts = [party.account for party in parties if party.account]
        pay_round(accounts)
        pockets = [purse for party in parties for purse in (party.usable, party.early, party.other)]
        purses = [*pockets, *accounts, self.vault]
        unlimited = sum(purse.cash for purse in purses) + sum(link.owed.left for *_, link in self.primaries) + 1
        for party in parties:
            self._open_exits(party, unlimited)
        circulate(purses)
        for turns_left in reversed(range(GIVE_BACKS)):
            given = [self._give_back(party, wholly=turns_left < GIVE_BACKS // 2) for party in parties]
            if not any(given):
                break
            circulate(purses)

    def _open_exits(self, party: _Party, unlimited: int) -> None:
        """ЦФР passes money on to an account, but keeps as much as the party owes in refunds."""
        if not party.account:
            return
        if party.to_withhold:
            party.withholding = Link(Owed(party.to_withhold), party.early, self.vault)
            party.early.tiers.append([party.withholding])
        for purse in (party.usable, party.early, party.other):
            self.exits[purse] = Link(Owed(unlimited), purse, party.account)
            purse.tiers.append([self.exits[purse]])

    def _give_back(self, party: _Party, *, wholly: bool) -> bool:
        """An advance kept against a refund goes on after all, if the refund has since been paid in another way."""
        link = party.withholding
        if link is None:
            return False
        link.owed.left = max(0, min(link.owed.left, party.to_withhold - link.paid))
        if link.paid <= party.to_withhold:
            return False
        kop = link.paid if wholly else link.paid - party.to_withhold
        link.paid -= kop
        self.vault.cash -= kop
        party.early.cash += kop
        return True

    def moves(self) -> Iterator[Move]:
        arrived: dict[int, int] = defaultdict(int)
        set_off: dict[Purse, int] = defaultdict(int)
        for debt, movement, link in self.primaries:
            if link.paid:
                arrived[debt.id] += link.paid
                set_off[link.source] += link.paid if movement == Movement.SET_OFF else 0
                yield Move(debt.id, movement, link.paid)
        for purse, debts in self.secondaries.items():
            passed = self.exits[purse].paid if purse in self.exits else 0
            yield from self._secondary_moves(debts, arrived, set_off[purse], passed)

    def _secondary_moves(self, debts: list[Debt], arrived: Mapping[int, int], used: int, passed: int) -> Iterator[Move]:
        """The oldest money is set off first, then passed on; the rest is deferred."""
        for debt in sorted(debts, key=lambda debt: (debt.terms.due, debt.id)):
            old = 0 if is_early(debt.terms, self.day) else debt.deferred
            new = debt.transit + arrived.get(debt.id, 0)
            using = min(used, old + new)
            passing = min(passed, old + new - using)
            released = min(passing, max(0, old - using))
            used, passed = used - using, passed - passing
            for movement, kop in (
                (Movement.PASSED_ON, passing - released),
                (Movement.DEFERRED, new - passing + released),
                (Movement.RELEASED, released),
                (Movement.USED_IN_SET_OFF, using),
            ):
                if kop:
                    yield Move(debt.id, movement, kop)


def plan_session(debts: Sequence[Debt], conditions: Conditions) -> list[Move]:
    """The entries that the bank's execution will add. An odd kopeck goes to the earlier of `debts`."""
    session = _Session(debts, conditions)
    session.run()
    return list(session.moves())
