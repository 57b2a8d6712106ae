"""A payment session (appendix 53.2): who pays what from the bank's balances, what is deferred, and what is set off."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Any

from settlement.rules.clearing.debts import CREDIT, GUARANTEE, Debt, Move, Movement, Nature, Terms
from settlement.rules.clearing.gains import is_kept
from settlement.rules.clearing.order import is_set_off, place_in_order, place_in_set_off
from settlement.rules.clearing.purses import Link, Owed, Purse, circulate, pay_round
from settlement.rules.period import Period

FINAL_PAYMENT_DAY = 21
GIVE_BACKS = 500  # to one party; a billion roubles that shrink by a twentieth each time are gone by then
_GAINS_FIRST = ()  # sorts before every place in the order of set-off


@dataclass(frozen=True)
class Conditions:
    """All that a session depends on besides the debts."""

    day: date
    balances: Mapping[str, int]  # only these have accounts
    ranks: Mapping[str, int]
    stopped: frozenset[str] = frozenset()  # parties whose fines ЦФР no longer settles (section 22)
    credited: frozenset[str] = frozenset()  # "<debtor> <market>[ <ГТП>]" of letters of credit not fully drawn
    successors: Mapping[str, str] = field(default_factory=dict)  # of the companies that have been reorganised
    debits_gains: bool = False  # sessions of format 1 took ЦФР's gain from the seller's own account

    def held_as(self, terms: Terms) -> Terms:
        """With the parties that have the debt and the claim on the session's day."""
        if terms.debtor not in self.successors and terms.creditor not in self.successors:
            return terms
        debtor = self.successors.get(terms.debtor, terms.debtor)
        return terms._replace(debtor=debtor, creditor=self.successors.get(terms.creditor, terms.creditor))

    def keeps(self, terms: Terms) -> bool:
        """Whether ЦФР takes it out of what it passes on to the debtor, and in no other way."""
        return is_kept(terms) and not self.debits_gains

    def asks_for(self, terms: Terms) -> bool:
        """Whether the debtor is to find money for it by the session's day."""
        return terms.due <= self.day and terms.kind != CREDIT and not self.keeps(terms)

    def admits(self, terms: Terms) -> bool:
        """Whether the debtor's obligation belongs in the consolidated registry."""
        if not self.asks_for(terms) or terms.kind == GUARANTEE:
            return False
        if not terms.via_cfr and terms.creditor not in self.balances:
            return False
        if terms.nature not in (Nature.FINE, Nature.COVER):
            return True
        is_stopped = terms.debtor in self.stopped or terms.creditor in self.stopped
        return not is_stopped and not self._is_under_a_letter(terms)

    def _is_under_a_letter(self, terms: Terms) -> bool:
        """A letter of credit that names no ГТП is for all the debtor's."""
        of_all = f"{terms.debtor} {terms.market}"
        return terms.nature == Nature.FINE and not self.credited.isdisjoint((of_all, f"{of_all} {terms.gtp}"))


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
    give_backs: int = 0

    def purse_for(self, terms: Terms, day: date) -> Purse:
        if not terms.via_cfr and self.account:
            return self.account
        if is_early(terms, day):
            return self.early
        return self.usable if is_set_off(terms, day) else self.other

    @property
    def to_withhold(self) -> int:
        return max(0, sum(refund.left for refund in self.refunds) - self.deferred_early)


class _Session:
    def __init__(self, debts: Sequence[Debt], conditions: Conditions) -> None:
        self.day = conditions.day
        self.conditions = conditions
        codes = {debt.terms.debtor for debt in debts} | {debt.terms.creditor for debt in debts}
        self.parties = {
            code: _Party(Purse(conditions.balances[code]) if code in conditions.balances else None)
            for code in sorted(codes)
        }
        self.vault = Purse()
        self.primaries: list[tuple[Debt, Movement, Link]] = []
        self.secondaries: dict[Purse, list[Debt]] = defaultdict(list)
        self.exits: dict[Purse, Link] = {}
        self.owed_to_itself: list[Debt] = []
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
            if not debt.free or terms.due > self.day:
                continue
            owed = Owed(debt.free)
            if terms.is_gain and not self.conditions.debits_gains:
                for pocket in (debtor.usable, debtor.early, debtor.other):
                    link = Link(owed, pocket, target)
                    tiers[pocket][_GAINS_FIRST].append(link)
                    self.primaries.append((debt, Movement.KEPT, link))
            if debtor is creditor and not terms.via_cfr:
                self.owed_to_itself.append(debt)
                continue
            if not self.conditions.admits(terms):
                continue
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
        while sum(self._give_back(party) for party in parties):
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

    def _give_back(self, party: _Party) -> int:
        """An advance kept against a refund goes on after all, if the refund has since been paid in another way.

        What goes on may pay more of the refund, and so free more of the advance. That could last a kopeck at a time
        until both are gone, so after `GIVE_BACKS` turns the rest goes at once.
        """
        link = party.withholding
        if link is None:
            return 0
        link.owed.left = max(0, min(link.owed.left, party.to_withhold - link.paid))
        if link.paid <= party.to_withhold:
            return 0
        kop = link.paid - party.to_withhold if party.give_backs < GIVE_BACKS else link.paid
        party.give_backs += 1
        link.paid -= kop
        self.vault.cash -= kop
        party.early.cash += kop
        return kop

    def moves(self) -> Iterator[Move]:
        for debt in self.owed_to_itself:  # after a merger of the two parties (Civil Code, article 413)
            yield Move(debt.id, Movement.NETTED, debt.free)
        arrived: dict[int, int] = defaultdict(int)
        for move in self._primary_moves():
            arrived[move.debt_id] += move.kop
            yield move
        spent: dict[tuple[Purse, Movement], int] = defaultdict(int)
        for _, movement, link in self.primaries:
            if movement != Movement.PAID:
                spent[link.source, movement] += link.paid
        for purse, debts in self.secondaries.items():
            passed = self.exits[purse].paid if purse in self.exits else 0
            kept = spent[purse, Movement.KEPT]
            used = spent[purse, Movement.SET_OFF]
            yield from self._secondary_moves(debts, arrived, kept=kept, used=used, passed=passed)

    def _primary_moves(self) -> Iterator[Move]:
        """A claim and its late rises share a place in the order. What they get goes first to the one that is late."""
        all_terms = (debt.terms for debt, *_ in self.primaries)
        risen = {terms._replace(late_after=None) for terms in all_terms if terms.late_after not in (None, terms.due)}
        claims: dict[Terms, dict[int, Debt]] = defaultdict(dict)
        paid: dict[tuple[Terms, Movement], int] = defaultdict(int)
        for debt, movement, link in self.primaries:
            if risen and not debt.terms.is_gain and (claim := debt.terms._replace(late_after=None)) in risen:
                claims[claim][debt.id] = debt
                paid[claim, movement] += link.paid
            elif link.paid:
                yield Move(debt.id, movement, link.paid)
        settled: dict[int, int] = defaultdict(int)
        for (claim, movement), kop in paid.items():
            for debt in claims[claim].values():
                if part := min(kop, debt.free - settled[debt.id]):
                    settled[debt.id] += part
                    kop -= part
                    yield Move(debt.id, movement, part)

    def _secondary_moves(
        self, debts: list[Debt], arrived: Mapping[int, int], *, kept: int, used: int, passed: int
    ) -> Iterator[Move]:
        """Out of the oldest money ЦФР keeps its gain, then sets off, then passes on; the rest is deferred."""
        for debt in sorted(debts, key=lambda debt: (debt.terms.due, debt.id)):
            old = 0 if is_early(debt.terms, self.day) else debt.deferred
            new = debt.transit + arrived.get(debt.id, 0)
            kept_old = min(kept, old)
            kept_new = min(kept - kept_old, new)
            old -= kept_old
            new -= kept_new
            kept -= kept_old + kept_new
            using = min(used, old + new)
            passing = min(passed, old + new - using)
            released = min(passing, max(0, old - using))
            used -= using
            passed -= passing
            for movement, kop in (
                (Movement.KEPT_DEFERRED, kept_old),
                (Movement.KEPT_BACK, kept_new),
                (Movement.PASSED_ON, passing - released),
                (Movement.DEFERRED, new - passing + released),
                (Movement.RELEASED, released),
                (Movement.USED_IN_SET_OFF, using),
            ):
                if kop:
                    yield Move(debt.id, movement, kop)


def as_held(debts: Sequence[Debt], conditions: Conditions) -> Sequence[Debt]:
    """The debts as a session sees them: a reorganised company's are its successor's."""
    if not conditions.successors:
        return debts
    return [replace(debt, terms=conditions.held_as(debt.terms)) for debt in debts]


def plan_session(debts: Sequence[Debt], conditions: Conditions) -> list[Move]:
    """The entries that the bank's execution will add. An odd kopeck goes to the earlier of `debts`."""
    session = _Session(as_held(debts, conditions), conditions)
    session.run()
    return list(session.moves())
