"""A simple model of clearing that shares no code with the real one.

It knows what was published and what money was seen to move. It judges each session by the obligations as they stood
before and after it, and at any time says what every party should still get.
"""

from collections import Counter
from datetime import date

ENERGY = ("day_ahead", "non_price")
RANKS = {"fine": 6, "non_price": 9, "kommod": 19, "kom": 20, "day_ahead": 21}
LATE_FEE_RANKS = {"kom": 9, "kommod": 10, "day_ahead": 11, "non_price": 14}


def kopecks(rub):
    return int(rub * 100)


def turn(row):
    if row["kind"] == "late_fee" and not row["reverse"]:
        return row["due"], 1, LATE_FEE_RANKS[row["market"]]
    is_fine = row["kind"] in ("shortfall_fine", "surety") and not row["reverse"]
    return row["due"], 0, RANKS["fine" if is_fine else row["market"]]


class Model:
    def __init__(self):
        self.published = {}
        self.owed = Counter()  # beyond the claims: assignments, late fees, and fines that others paid for a debtor
        self.cash = Counter()  # received less paid

    def publish(self, key, claims):
        self.published[key] = claims

    def moved(self, payer, payee, kop):
        assert kop > 0
        self.cash[payer] -= kop
        self.cash[payee] += kop

    def transferred(self, old, new, kop):
        self.owed[old] -= kop
        self.owed[new] += kop

    def still_to_get(self):
        net = Counter(self.owed)
        for claim in (claim for claims in self.published.values() for claim in claims):
            net[claim.debtor] -= claim.gross_kop
            net[claim.creditor] += claim.gross_kop
        net.subtract(self.cash)
        return {party: kop for party, kop in net.items() if kop}

    def check_ledger(self, rows):
        """Money is conserved: the ledger's open debts are exactly what was claimed less what has moved."""
        net = Counter()
        for row in rows:
            assert 0 <= row["blocked_rub"] <= row["open_rub"] <= row["amount_rub"]
            unpaid, held = (
                kopecks(row["open_rub"] - row["blocked_rub"]),
                kopecks(row["transit_rub"] + row["deferred_rub"]),
            )
            net[row["parent__debtor"] if row["kind"] == "surety" else row["debtor"]] -= unpaid
            net[row["creditor"]] += unpaid + held
            net["CFR"] -= held
        assert {party: kop for party, kop in net.items() if kop} == self.still_to_get()

    def check_session(self, day: date, balances, payments, before, after):
        closing, debited = Counter(balances), Counter()
        for payer, payee, market, due, kind, reverse, kop in payments:
            assert due <= day or payer == "CFR"
            assert {payer, payee} <= {*balances, "CFR"}
            closing[payer] -= kop
            closing[payee] += kop
            debited[payer, market, kind, due, reverse] += kop
            self.moved(payer, payee, kop)
        closing["CFR"] += sum(kopecks(row["transit_rub"] + row["deferred_rub"]) for row in before)
        assert min(closing.values()) >= 0, "an account is overdrawn"
        collectable = Counter()
        for row in before:
            if row["kind"] != "guarantee":
                key = row["debtor"], row["market"], row["kind"], row["due"], row["reverse"]
                collectable[key] += kopecks(row["open_rub"] - row["blocked_rub"])
        for key, kop in debited.items():
            assert key[0] == "CFR" or kop <= collectable[key], "paid twice, or collected while blocked"
        for party in balances:
            left = [
                turn(row)
                for row in after
                if row["debtor"] == party and row["due"] <= day and row["open_rub"] > row["blocked_rub"]
                if row["kind"] != "guarantee" and (row["market"] in ENERGY or row["creditor"] in balances)
            ]
            paid = [
                turn(dict(zip(("market", "kind", "due", "reverse"), key[1:], strict=True)))
                for key in debited
                if key[0] == party
            ]
            assert not (left and closing[party]), "money lies idle"
            assert not (left and paid) or max(paid) <= min(left), "paid out of order"
