"""Where each party's money went, against what the facts and the write-offs allow. It shares no code with the portal.

The bank knows only who paid whom. The ledger's entries say what for, and are believed only because they add up to
the bank's figures for every party. Each contract's month is then held to the facts.
"""

from collections import Counter, defaultdict

from settlement.clearing.models import Entry, Obligation
from settlement.rules.clearing.debts import Movement as M
from tests.clearing.facts import CFR, MONTHS, SELLER

PAYING = (M.PAID, M.PAID_OUTSIDE, M.SET_OFF, M.NETTED, M.KEPT, M.CREDITED)
PASSING_ON = (M.PASSED_ON, M.RELEASED, M.RELEASED_OUTSIDE, M.USED_IN_SET_OFF, M.KEPT_BACK, M.KEPT_DEFERRED)
PASSING_ON += (M.NETTED,)  # netting ends both steps of a debt through ЦФР, which then holds nothing
WHAT = {"kom": "capacity", "day_ahead": "energy", "cfr_gain": "commission", "cfr_loss": "commission"}


def kopecks(rub):
    return int(rub * 100)


def what_for(row):
    return "fine" if row.kind.endswith("_fine") else WHAT.get(row.kind, WHAT[row.market])


def account_of(row):
    """The month, what is paid for, who pays for it and who is paid; None for late fees, and for what came of them."""
    while row.parent_id and row.kind != "late_fee":
        row = row.parent
    if row.kind == "late_fee":
        return None
    what = what_for(row)
    other = row.creditor if row.debtor == SELLER else row.debtor
    return str(row.period), what, *((SELLER, other) if what in ("fine", "commission") else (other, SELLER))


def acts_for(row):
    """Whose side its debtor and its creditor stand on: a surety the debtor's, a new creditor the old one's."""
    if not row.parent_id or (row.kind in ("late_fee", "recovery") and row.parent.kind != row.kind):
        return row.debtor, row.creditor
    debtor, creditor = acts_for(row.parent)
    return debtor, CFR if row.creditor == CFR else creditor


class Purses:
    def __init__(self, truth):
        self.truth = truth
        self.cash = Counter()  # received less paid, as the bank saw it
        self.written_off = defaultdict(Counter)  # by account; then by the debtor, and whether ЦФР bore it

    def moved(self, payer, payee, rub):
        self.cash[payer] -= kopecks(rub)
        self.cash[payee] += kopecks(rub)

    def write_off(self, row, rub):
        """Below zero, it is reversed."""
        debtor, creditor = acts_for(row)
        self.written_off[account_of(row)][debtor, creditor == CFR] += kopecks(rub)

    def _ends(self):
        """What each side of each account ends with, once all that is open is paid."""
        moved = defaultdict(Counter)
        for number, movement, rub in Entry.objects.values_list("obligation", "movement", "amount_rub"):
            moved[number][movement] += kopecks(rub)
        ends, gap = defaultdict(Counter), Counter()
        for party, kop in self.cash.items():
            gap[self.truth.purse_of(party)] += kop
        rows = Obligation.objects.in_bulk()
        for row in rows.values():
            row.parent = rows.get(row.parent_id)
        for row in rows.values():
            paid = sum(moved[row.pk][movement] for movement in PAYING)
            got = sum(moved[row.pk][movement] for movement in PASSING_ON) if row.via_cfr else paid
            if "credit" in row.kind:  # the payee has that much of the payer's money until it is used or refunded
                paid = got = -kopecks(row.open_rub)
            for party, kop in ((row.debtor, -paid), (row.creditor, got), (CFR, paid - got)):
                gap[self.truth.purse_of(party)] -= kop
            if "credit" not in row.kind:
                paid, got = paid + kopecks(row.unpaid_rub), got + kopecks(row.unpaid_rub + row.held_rub)
                for party, kop in zip((*acts_for(row), CFR), (-paid, got, paid - got), strict=True):
                    ends[account_of(row)][party] += kop
        assert not any(gap.values()), f"the ledger's payments miss the bank's by {gap}"
        return ends

    def check_the_bank(self):
        self._ends()

    def check_the_facts(self):
        """Every fact is published by now. Late fees are taken as charged."""
        ends, worth = self._ends(), Counter()
        for month in MONTHS:
            for (what, debtor, creditor), kop in (self.truth.capacity(month) + self.truth.energy(month)).items():
                is_loss = debtor == CFR
                worth[month, what, *((creditor, debtor) if is_loss else (debtor, creditor))] += -kop if is_loss else kop
        for account in (ends.keys() | worth.keys()) - {None}:
            (_, what, debtor, creditor), end, off = account, ends[account], self.written_off[account]
            due, pays, gets = worth[account], -end[debtor], end[creditor]
            story = f"{account} is worth {due}, with {dict(off)} written off, and ends with {dict(end)}"
            if what == "commission":
                assert due - off[debtor, True] <= pays == gets <= due + off[creditor, False], story
                continue
            assert max(0, due - off[debtor, False] - off[debtor, True]) <= pays <= due + off[creditor, False], story
            assert due - off[debtor, False] <= gets <= due + off[creditor, False] + off[creditor, True], story
            assert -off[debtor, True] - off[creditor, True] <= end[CFR] <= 0, story
            assert gets >= 0, story
