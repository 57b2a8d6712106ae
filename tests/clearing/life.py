"""A market's whole life, through the real services: staff learn its facts late, wrongly and in any order."""

from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import count
from random import Random

import pytest
import time_machine
from django.db import transaction

from settlement.capacity.selectors import lines_of
from settlement.clearing import covers, decisions, late_fees, selectors, services, sessions
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Cover, Decision, Obligation
from settlement.intake.services import load_rows
from settlement.market.succession import with_predecessors
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs import closing
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Run
from settlement.runs.selectors import inputs_hash
from settlement.runs.services import approve, mark_published, start_run
from tests.clearing.facts import BUYERS, CFR, MERGING, MONTHS, PUNCTUAL, SELLER, SUCCESSOR, SURETY, Facts, Month
from tests.support import EXAMPLES, orem

STAGES = ("advance", "final", "matrix_advance_1", "matrix_final")
PAYMENT_DAYS = [date(2025, month, day) for month in (3, 4) for day in (14, 21, 28)]
CALL_DAY, LAST_DAY = date(2025, 4, 22), date(2025, 5, 14)
RICH = dict.fromkeys((*BUYERS, SELLER, SURETY, CFR), 10**12)
SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}
WHAT = {"kom": "capacity", "day_ahead": "energy", "cfr_gain": "commission", "cfr_loss": "commission"}


def kopecks(rub):
    return int(rub * 100)


def set_the_scene():
    with time_machine.travel("2025-03-01 12:00+03:00"):
        orem("load", EXAMPLES / "changes/input")
        load_rows({"participants": [{"code": SURETY, "name": "АО «Демо-поручитель»"}]})
        terms = {"debtor_id": SELLER, "market": "kom", "valid_from": date(2025, 1, 1)}
        covers.save_cover(Cover(kind="surety", number="1", surety_id=SURETY, amount_rub=Decimal(50_000), **terms))


def billed(month, market):
    """The ledger's principal for a month, as `Facts` gives it."""
    net = Counter()
    for row in Obligation.objects.filter(period=month, market=market).exclude(stage=""):
        what = "fine" if row.kind.endswith("_fine") else WHAT.get(row.kind, WHAT[market])
        net[what, row.debtor, row.creditor] += kopecks(row.amount_rub)
        net[what, row.creditor, row.debtor] -= kopecks(row.amount_rub)
    return +net


class Life:
    """`seed` draws the facts, and `order` the way in which staff learn them. Call `set_the_scene` first."""

    def __init__(self, seed, order=0):
        self.truth, self.known = Facts.drawn(Random(seed)), Facts({})
        self.random, self.papers = Random(f"{seed} {order}"), map(str, count(1))
        self.cash = Counter()  # received less paid, as the bank saw it
        self.settled = {}  # what each month's finals came to, by the facts known when they were published
        self.payments = []  # outside the bank, and not yet reversed
        self.day, self.seen = date(2025, 3, 3), Counter()

    def live(self):
        """Leaves every fact known and published, and some debts unpaid."""
        with time_machine.travel("2025-03-03 12:00+03:00") as clock:
            for month in MONTHS:
                self.load(month, self.random.choice((self.truth.months[month], Month.drawn(self.random))))
            for day in sorted((self.day, *PAYMENT_DAYS, CALL_DAY, LAST_DAY)):
                self.day = day
                clock.move_to(f"{self.day} 12:00+03:00")
                self.pass_the_day()
            self.put_everything_right()
        return self

    def pass_the_day(self):
        assert PUNCTUAL not in selectors.overdue_debtors(self.day), "a punctual payer is overdue"
        of_the_operator = (self.publish, self.publish, self.correct, self.learn_an_event, self.close_and_reopen)
        of_the_centre = (self.pay_outside, self.return_a_payment, self.charge_fees, self.waive_a_fee)
        for act in (*self.random.sample(of_the_operator, 2), self.session, self.random.choice(of_the_centre)):
            act()
            self.check_the_months()
        if self.day == CALL_DAY:
            self.seen["call of cover"] += len(covers.call_covers(day=self.day))

    # The operator

    def load(self, month, facts):
        def position(stage, side, code, kwh, rub):
            place = {"period": month, "stage": stage, "territory": "main", "sector": "day_ahead", "side": side}
            return place | {"participant": code, "volume_kwh": kwh, "cost_rub": rub}

        positions = []
        for stage, costs, gain in (("advance_1", facts.energy_advances, 0), ("final", facts.energy_costs, facts.gain)):
            positions += [position(stage, "buy", code, 100, rub) for code, rub in zip(BUYERS, costs, strict=True)]
            positions.append(position(stage, "sell", SELLER, 300, sum(costs) - gain))
        volumes = {"obligation_mw": 100} | dict.fromkeys(
            ("limit_mw", "delivered_mw", "unreadiness_mw"), facts.delivered_mw
        )
        peaks = [
            {"period": month, "gtp": f"P000000{number}", "planned_mw": planned, "actual_mw": actual}
            for number, (planned, actual) in enumerate(zip(facts.planned_peaks, facts.actual_peaks, strict=True), 1)
        ]
        of_supply = SUPPLY | {"period": month}
        capacity = {"capacity_prices": [of_supply | {"price": facts.price}], "capacity_volumes": [of_supply | volumes]}
        load_rows({"peaks": peaks, "positions": positions, **capacity})
        self.known.months[month] = facts

    def begun_month(self):
        return self.random.choice([month for month in MONTHS if month <= str(Period.of(self.day))])

    def publish(self, month=None, stage=None):
        """Without the documents, which take most of the time and owe nothing."""
        month, stage = month or self.begun_month(), stage or self.random.choice(STAGES)
        job = run_to_end(start_run(Period.parse(month), stage, reason="Исправление"))
        run = Run.objects.get(pk=job.result["run"])
        if run.state == Run.State.DRAFT:
            approve(run, user=None)
            with transaction.atomic():
                mark_published(run)
            self.seen["correction" if run.version > 1 else "publication"] += 1
        if stage == "final":
            self.settled[month, "kom"] = self.known.capacity(month)
        elif stage == "matrix_final":
            self.settled[month, "day_ahead"] = self.known.energy(month)

    def correct(self):
        """A wrong version, which is sometimes undone on the same day."""
        month, stage = self.begun_month(), self.random.choice(STAGES)
        before = self.known.months[month]
        for facts in (Month.drawn(self.random), before)[: self.random.randint(1, 2)]:
            self.load(month, facts)
            self.publish(month, stage)

    def learn_an_event(self, name=None):
        """No change that is dated after a month alters that month's amounts, or who can see them."""
        unknown = sorted(self.truth.events.keys() - self.known.events.keys())
        if not unknown:
            return
        name = name or self.random.choice(unknown)
        since = f"{self.truth.events[name]}-01"
        tables = {
            "transfer": {"transfers": [{"gtp": "P0000001", "since": since, "participant": SUCCESSOR}]},
            "merger": {"reorganisations": [{"participant": MERGING, "successor": SUCCESSOR, "completed_on": since}]},
            "rating": {"ratings": [SUPPLY | {"since": since, "installed_mw": 96}]},
        }
        before = self.first_month()
        load_rows(tables[name])
        self.known.events[name] = self.truth.events[name]
        self.seen[name] += 1
        if name == "merger" and self.day >= date.fromisoformat(since):  # a successor may read what it took over
            before[SUCCESSOR] |= before[MERGING]
        assert self.first_month() == before

    def first_month(self):
        period = Period.parse(MONTHS[0])
        runs, found = list(Run.objects.filter(period=period)), {}
        for code in BUYERS:
            lines = {("line", line.pk) for each in with_predecessors(code) for line in lines_of(runs, each)}
            found[code] = lines | {("debt", debt.pk) for debt in selectors.obligations_in(period, code)}
        return found | {stage: inputs_hash(period, stage) for stage in STAGES}

    def close_and_reopen(self):
        month = MONTHS[0]
        period = Period.parse(month)
        if self.day <= period.last_day or self.seen["closed month"]:
            return
        self.publish(month, "matrix_final")
        self.publish(month, "final")  # its reports read the matrices
        closing.close_month(period, user=None)
        with pytest.raises(Refusal, match="is closed"):
            self.load(month, Month.drawn(self.random))
        self.learn_an_event()
        self.pay_outside()
        closing.reopen_month(period, reason="Исправление", user=None)
        self.seen["closed month"] += 1

    def put_everything_right(self):
        for name in sorted(self.truth.events.keys() - self.known.events.keys()):
            self.learn_an_event(name)
        for month in MONTHS:
            self.load(month, self.truth.months[month])
        last = [(month, stage) for month in MONTHS for stage in ("advance", "final", "matrix_final")]
        for month, stage in self.random.sample(last, len(last)):
            self.publish(month, stage)
            self.check_the_months()

    # ЦФР

    def moved(self, payer, payee, rub):
        self.cash[payer] -= kopecks(rub)
        self.cash[payee] += kopecks(rub)

    def decide(self, kind, **subject):
        decisions.decide_in_shell(kind, reason="Решение", **subject)
        self.seen[str(kind)] += 1

    def run_session(self, balances):
        session, is_new = sessions.pay(self.day, balances)
        orders = list(session.payments.order_by("number")) if is_new else []
        for order in orders:
            self.moved(order.payer, order.payee, order.amount_rub)
        return session, orders

    def session(self):
        def some_balances():
            drawn = {code: self.random.choice((0, 0, 10**7, 10**8, 10**10)) for code in RICH}
            return drawn | {PUNCTUAL: RICH[PUNCTUAL]}

        session, orders = self.run_session(some_balances())
        if self.random.random() < 0.2:
            self.decide(Decision.Kind.REVERSE_SESSION, session=session)
            for order in orders:
                self.moved(order.payee, order.payer, order.amount_rub)
            session, orders = self.run_session(some_balances())
        if refused := [order for order in orders if order.payer != PUNCTUAL and self.random.random() < 0.15]:
            self.decide(Decision.Kind.REFUSE_ORDERS, session=session, orders=[order.number for order in refused])
            for order in refused:
                self.moved(order.payee, order.payer, order.amount_rub)

    def pay_outside(self):
        unpaid = Obligation.objects.filter(open_rub__gt=0, blocked_rub=0).exclude(debtor__in=(PUNCTUAL, CFR))
        if debts := list(unpaid.exclude(kind="cfr_gain").order_by("id")):
            debt = self.random.choice(debts)
            paper = {"payer": debt.debtor, "payee": CFR if debt.via_cfr else debt.creditor}
            paper["amount_rub"] = Decimal(self.random.randint(1, kopecks(debt.open_rub))) / 100
            self.payments.append(services.pay_outside(day=self.day, reference=next(self.papers), **paper))
            self.moved(*paper.values())

    def return_a_payment(self):
        if self.payments:
            payment = self.payments.pop(self.random.randrange(len(self.payments)))
            self.decide(Decision.Kind.REVERSE_OPERATION, operation=payment)
            self.moved(payment.payee, payment.payer, payment.amount_rub)

    def charge_fees(self):
        self.seen["late fees"] += bool(late_fees.charge_late_fees(day=self.day, due=self.day))

    def waive_a_fee(self):
        if fee := Obligation.objects.filter(kind="late_fee", open_rub__gt=0).order_by("id").first():
            self.decide(Decision.Kind.WAIVE, obligation=fee, day=self.day, amount_rub=fee.open_rub)

    # The checks

    def check_the_months(self):
        for (month, market), owed in self.settled.items():
            assert (found := billed(month, market)) == owed, f"{month}: the ledger has {found}, the facts {owed}"

    def check_the_money(self):
        """The cash that moved and the debts still open add up to the facts. Late fees are taken as charged."""
        purse_of, gap = self.truth.purse_of, self.truth.net()
        for party, kop in self.cash.items():
            gap[purse_of(party)] -= kop
        for row in Obligation.objects.all():
            is_fee = row.kind == "late_fee" and row.parent.kind != "late_fee"  # and not one that ЦФР took over
            fee_rub = (row.amount_rub if is_fee else 0) - row.forgiven_rub - row.lapsed_rub  # only fees are waived
            gap[purse_of(row.debtor)] += kopecks(row.unpaid_rub - fee_rub)
            gap[purse_of(row.creditor)] -= kopecks(row.unpaid_rub + row.held_rub - fee_rub)
            gap[CFR] += kopecks(row.held_rub)
        assert not any(gap.values()), f"the cash and the open debts miss the facts by {gap}"

    def finish(self):
        """Everybody pays up. Returns the principal that the ledger has billed."""
        self.check_the_money()
        self.day = date(2025, 5, 21)
        with time_machine.travel(f"{self.day} 12:00+03:00"):
            self.run_session(RICH)
            self.check_the_money()
            punctual = late_fees.accruals(Obligation.objects.filter(debtor=PUNCTUAL), self.day)
        assert [each for each in punctual if each.fee_kop] == [], "a punctual payer bears a fee"
        assert not Obligation.objects.filter(open_rub__gt=0).exclude(kind="cfr_gain").exists()
        assert list(map(str, faults_of_ledger())) == []
        return {(month, market): billed(month, market) for month in MONTHS for market in ("kom", "day_ahead")}
