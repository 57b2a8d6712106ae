"""Seeded months of publications, corrections, sessions, outside payments and cover, across April 2025."""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import count, permutations
from random import Random

import pytest

from settlement.clearing import covers, late_fees, reversals, services, sessions
from settlement.clearing.ledger import rub
from settlement.clearing.models import Call, Cover, Entry, Obligation, Session
from settlement.market.models import KeyRate
from settlement.rules.clearing.debts import Movement
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.calculators import Claim
from tests.clearing.cases import PARTIES, SELLER, SELLER2, SURETY, publish, seeds
from tests.clearing.model import Model, kopecks

TRADERS = [code for code in PARTIES if code != SURETY]
KINDS = (
    *(("kommod", kind) for kind in ("advance_1", "true_up", "shortfall_fine", "shortfall_fine")),
    *((market, kind) for market in ("day_ahead", "non_price") for kind in ("advance_1", "final", "refund")),
    ("kom", "true_up"),
)

RARE = {Movement.RELEASED_OUTSIDE, Movement.NETTED}


def ledger():
    return list(Obligation.objects.values(*(field.attname for field in Obligation._meta.fields), "parent__debtor"))


class Simulation:
    def __init__(self, seed):
        self.random, self.model, self.papers = Random(seed), Model(), map(str, count())
        self.day, self.payments = date(2025, 2, 1), []
        KeyRate.objects.create(date=date(2025, 1, 1), percent=Decimal(21))
        common = {"market": "kommod", "valid_from": self.day, "amount_rub": Decimal(30_000), "number": "1"}
        covers.save_cover(Cover(kind="surety", debtor_id=SELLER, surety_id=SURETY, **common))
        covers.save_cover(Cover(kind="guarantee", debtor_id=SELLER2, bank="Банк", **common))

    def amount(self):
        return self.random.randint(1, self.random.choice((9, 10**6, 10**6)))

    def claims(self, period):
        for debtor, creditor in permutations(TRADERS, 2):
            for market, kind in sorted(set(self.random.sample(KINDS, 3))):
                due = period.day(14) if kind == "advance_1" else (period + 1).day(21)
                sign = self.random.choice((1, -1)) if kind == "true_up" else 1
                yield Claim(market, kind, "Д-1", debtor, creditor, due, sign * self.amount(), None)

    def publish(self, period, claims):
        publish(*claims, period=period, day=self.day)
        self.model.publish(period, claims)

    def correct(self):
        period = self.random.choice(sorted(self.model.published))
        changes = (
            lambda claim: claim,
            lambda claim: claim._replace(gross_kop=self.amount()),
            lambda claim: claim._replace(gross_kop=-claim.gross_kop) if claim.kind == "true_up" else claim,
            lambda claim: claim._replace(due=claim.due.replace(day=self.random.choice((14, 21, 28)))),
        )
        kept = [claim for claim in self.model.published[period] if self.random.random() < 0.9]
        self.publish(period, [self.random.choice(changes)(claim) for claim in kept])

    def session(self, balances=None):
        if balances is None:
            present = (code for code in PARTIES if self.random.random() < 0.8)
            balances = {code: self.random.choice((0, 1, self.amount(), self.amount())) for code in present}
        before, (session, is_new) = ledger(), sessions.pay(self.day, balances)
        if not is_new:
            return
        columns = ("payer", "payee", "market", "due", "kind", "reverse", "amount_rub")
        payments = [(*row[:-1], kopecks(row[-1])) for row in session.payments.values_list(*columns)]
        after = ledger()
        self.model.check_session(self.day, balances, payments, before, after)
        self.model.transferred(SURETY, SELLER, sum(row[-1] for row in payments if row[4] == "surety"))
        assert sessions.pay(self.day, balances) == (session, False)

    def some_debt(self, figure):
        rows = [row for row in ledger() if row[figure] and row["kind"] not in ("surety", "guarantee")]
        return self.random.choice(sorted(rows, key=lambda row: row["id"])) if rows else None

    def pay_outside(self, payer, payee, kop):
        paper = {"amount_rub": rub(kop), "reference": next(self.papers)}
        self.payments.append(services.pay_outside(day=self.day, payer=payer, payee=payee, **paper))
        self.model.moved(payer, payee, kop)

    def return_a_payment(self):
        if self.payments:
            payment = self.payments.pop(self.random.randrange(len(self.payments)))
            reversals.reverse_operation(payment, reason="Возврат")
            self.model.moved(payment.payee, payment.payer, kopecks(payment.amount_rub))

    def undo_a_session(self):
        """Any earlier one, wholly or in part, whatever has happened since."""
        session = self.random.choice(Session.objects.filter(state="executed").order_by("id"))
        orders = list(session.payments.filter(refused=False).order_by("number"))
        if self.random.random() < 0.5:
            reversals.reverse_session(session, reason="Не тот файл")
        else:
            orders = [order for order in orders if self.random.random() < 0.3]
            reversals.refuse_orders(session, [order.number for order in orders], reason="Отказ банка")
        for order in orders:
            self.model.moved(order.payee, order.payer, kopecks(order.amount_rub))
            if order.kind == "surety":
                self.model.transferred(SELLER, SURETY, kopecks(order.amount_rub))

    def outside_payment(self):
        if row := self.some_debt("open_rub"):
            self.pay_outside(row["debtor"], "CFR" if row["via_cfr"] else row["creditor"], self.amount())

    def release_outside(self):
        if row := self.some_debt("deferred_rub"):
            self.pay_outside("CFR", row["creditor"], self.random.randint(1, kopecks(row["deferred_rub"])))

    def assign(self):
        if row := self.some_debt("open_rub"):
            new, kop = self.random.choice(TRADERS), self.random.randint(1, kopecks(row["open_rub"]))
            terms = {"creditor": new, "amount_rub": rub(kop), "reference": next(self.papers)}
            services.assign(Obligation.objects.get(pk=row["id"]), day=self.day, **terms)
            self.model.transferred(row["creditor"], new, kop)

    def net(self):
        first, second = self.random.choice((self.random.sample(TRADERS, 2), ("", "")))
        services.net_counter_obligations(day=self.day, first=first, second=second)

    def charge_late_fees(self):
        if operation := late_fees.charge_late_fees(day=self.day, due=self.day):
            for debtor, creditor, amount in operation.entries.values_list(
                "obligation__debtor", "obligation__creditor", "amount_rub"
            ):
                self.model.transferred(debtor, creditor, kopecks(amount))

    def bank_pays(self, share=None):
        for call in covers.calls_with_standing().filter(cover__kind="guarantee", unpaid_rub__gt=0):
            kop = -(-kopecks(call.unpaid_rub) // (share or self.random.choice((1, 2))))
            paper = {"amount_rub": rub(kop), "reference": next(self.papers)}
            self.payments.append(covers.receive_guarantee(call, day=self.day, **paper))
            self.model.moved(SELLER2, "CFR", kop)

    def live(self, month):
        self.day = month.day(9)
        self.publish(month, list(self.claims(month)))
        others = (self.correct, self.outside_payment, self.release_outside, self.assign, self.net, self.bank_pays)
        undoings = (self.return_a_payment, self.return_a_payment, self.undo_a_session)
        for number in (14, 21, 25, 28):
            self.day = month.day(number)
            acts = [self.session, *self.random.sample(others, 3), self.random.choice(undoings)]
            acts += {25: [lambda: covers.call_covers(day=self.day)], 28: [self.charge_late_fees]}.get(number, [])
            for act in acts:
                with suppress(Refusal):  # a random act may ask for too much; it must then change nothing
                    act()
                self.model.check_ledger(ledger())


@pytest.mark.parametrize("seed", seeds(usually=3))
def test_months_of_clearing_agree_with_the_model(market, seed):
    simulation = Simulation(seed)
    for month in Period(2025, 2).through(Period(2025, 5)):
        simulation.live(month)
    simulation.day = date(2025, 7, 1)
    simulation.bank_pays(share=1)
    simulation.session(dict.fromkeys((*PARTIES, "CFR"), 10**12))
    assert simulation.model.still_to_get() == {}
    assert not any(row["open_rub"] or row["transit_rub"] or row["deferred_rub"] for row in ledger())
    seen = Counter(Entry.objects.values_list("movement", flat=True))
    expected = {movement for movement in Movement if movement <= Movement.OFFSET} - RARE
    if seed < 3:
        assert expected <= set(seen), "the simulation no longer reaches every rule"
        assert Call.objects.exists()
