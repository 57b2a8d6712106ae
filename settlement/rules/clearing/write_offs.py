"""What was written off was never paid, so nobody may end up with a refund of it. This is assumed.

An unpaid refund simply lapses: see `offsetting`. Two things remain, and each is billed as a *recovery*. A debtor that
has had the refund already gives it back. A creditor that ЦФР paid in the debtor's place refunds ЦФР instead.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from settlement.rules.clearing.book import Book, claimed_by
from settlement.rules.clearing.debts import CFR, RECOVERY, Debt, Movement, Terms
from settlement.rules.clearing.offsetting import is_owed_back, offset


@dataclass(frozen=True)
class _Side:
    """The kopecks of an account's debts that run one way."""

    billed: int
    lapsed: int
    forgiven: int  # by creditors that went without the money
    made_good: int  # forgiven by ЦФР, which had paid the creditor


@dataclass(frozen=True)
class Account:
    """All that one buyer and one seller owe each other under a contract for a month. Each list is in order of id."""

    debts: Sequence[Debt]
    assigned: Sequence[Debt]  # what other creditors, ЦФР among them, have had of these
    recoveries: Sequence[Debt]

    @property
    def terms(self) -> Terms:
        """Of a debt that runs the way in which the contract is paid."""
        first = self.debts[0].terms
        return first.reversed() if is_owed_back(first) else first

    def _side(self, *, back: bool) -> _Side:
        debts = [debt for debt in self.debts if is_owed_back(debt.terms) == back]
        assigned = [debt for debt in self.assigned if is_owed_back(debt.terms) == back]
        of_the_centre = set()
        for debt in assigned:
            if debt.terms.creditor == CFR or debt.terms.parent_id in of_the_centre:
                of_the_centre.add(debt.id)
        made_good = sum(debt.forgiven for debt in assigned if debt.id in of_the_centre)
        forgiven = sum(debt.forgiven for debt in (*debts, *assigned)) - made_good
        return _Side(sum(debt.amount for debt in debts), sum(debt.lapsed for debt in debts), forgiven, made_good)

    def _got_back(self) -> int:
        """By how much the debtor's refunds exceed its payments, once all that is open is paid. Recoveries apart."""
        if self.terms.kind == RECOVERY:  # to write one off is to give the money up for good
            return 0
        forth, back = self._side(back=False), self._side(back=True)
        written_off = forth.forgiven + forth.made_good
        pays = forth.billed - written_off - min(forth.lapsed, back.forgiven)
        gets = back.billed - back.forgiven - back.lapsed
        return max(0, min(gets - pays, written_off - back.lapsed))

    def recoveries_due(self) -> Counter[tuple[str, str]]:
        """By debtor and creditor. The creditor's own write-off is made up first, and then ЦФР's."""
        forth, back = self._side(back=False), self._side(back=True)
        debtor, creditor = self.terms.debtor, self.terms.creditor
        got_back = self._got_back()
        to_creditor = min(got_back, max(0, forth.forgiven - back.lapsed))
        due: Counter[tuple[str, str]] = Counter()
        due[debtor, creditor] += to_creditor
        due[debtor, CFR] += got_back - to_creditor + max(0, forth.lapsed - back.forgiven)
        due[creditor, CFR] += max(0, back.lapsed - forth.forgiven)
        return +due

    def unrecovered_kop(self) -> int:
        """What the debtor gets back above its payments, and is not billed for."""
        debtor = self.terms.debtor
        billed = claimed_by(debt for debt in self.recoveries if _parties(debt.terms)[0] == debtor)
        return max(0, self._got_back() - billed)


def _parties(terms: Terms) -> tuple[str, str]:
    return (terms.creditor, terms.debtor) if terms.reverse else (terms.debtor, terms.creditor)


def settle(book: Book, account: Account) -> None:
    """Let the refunds of what was written off lapse, and make the recoveries what they should now be."""
    offset(book, account.debts, account.assigned)
    if account.terms.kind == RECOVERY:
        return
    families: dict[tuple[str, str], list[Debt]] = defaultdict(list)
    for debt in account.recoveries:
        families[_parties(debt.terms)].append(debt)
    due_kop = account.recoveries_due()
    shared = account.terms._replace(stage="", kind=RECOVERY, reverse=False, parent_id=account.debts[0].id)
    shared = shared._replace(due=max(debt.terms.due for debt in account.debts))
    for parties in sorted(families.keys() | due_kop.keys()):
        terms = shared._replace(debtor=parties[0], creditor=parties[1], via_cfr=shared.via_cfr and CFR not in parties)
        book.restate(families[parties], terms, due_kop[parties], Movement.ACCRUED)
