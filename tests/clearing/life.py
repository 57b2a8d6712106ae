"""A market's whole life, through the real services: staff learn its facts late, wrongly and in any order."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from random import Random

import pytest
import time_machine
from django.db import transaction

from registries.papers.reconciling import reconciliations
from settlement.capacity.models import Contract
from settlement.capacity.selectors import lines_of
from settlement.clearing import covers, credits, decisions, late_fees, selectors, services, sessions
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Arrangement, Call, Cover, Decision, Obligation
from settlement.intake.services import load_rows
from settlement.market.succession import with_predecessors
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs import closing
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Run
from settlement.runs.selectors import inputs_hash
from settlement.runs.services import approve, mark_published, start_run
from tests.clearing.facts import BUYERS, CFR, FACTOR, MERGING, MONTHS, PUNCTUAL, SELLER, SUCCESSOR, SURETY, Facts, Month
from tests.clearing.invoices import Invoices
from tests.clearing.purses import Purses, kopecks, what_for
from tests.papers.market import enter_details
from tests.support import EXAMPLES, orem

STAGES = ("advance", "final", "matrix_advance_1", "matrix_final")
PAYMENT_DAYS = [date(2025, month, day) for month in (3, 4) for day in (14, 21, 28)]
FINALS_DAY, CALL_DAY, LAST_DAY = date(2025, 4, 14), date(2025, 4, 22), date(2025, 5, 14)
INVOICE_DAYS = (date(2025, 3, 21), FINALS_DAY, date(2025, 4, 28))
RICH = dict.fromkeys((*BUYERS, SELLER, SURETY, FACTOR, CFR), 10**12)
SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}
ENERGY_SIDES = {MERGING: "buy", SUCCESSOR: "buy", SELLER: "sell"}  # the other buyer's contract has no number


def energy_contract(code, number):
    place = {"participant": code, "territory": "main", "sector": "day_ahead", "side": ENERGY_SIDES[code]}
    return place | {"number": number, "signed_on": "2024-01-09"}


def set_the_scene():
    with time_machine.travel("2025-03-01 12:00+03:00"):
        orem("load", EXAMPLES / "changes/input")
        load_rows({"participants": [{"code": SURETY, "name": "АО «Демо-поручитель»"}]})
        load_rows({"participants": [{"code": FACTOR, "name": "ООО «Демо-факторинг»"}]})
        enter_details()
        load_rows({"energy_contracts": [energy_contract(code, f"Э-{code}") for code in ENERGY_SIDES]})
        terms = {"debtor_id": SELLER, "market": "kom", "valid_from": date(2025, 1, 1)}
        covers.save_cover(Cover(kind="surety", number="1", surety_id=SURETY, amount_rub=Decimal(50_000), **terms))
        covers.save_cover(Cover(kind="guarantee", number="2", bank="Демо-банк", amount_rub=Decimal(70_000), **terms))


def publish_without_documents(month, stage):
    """They take most of the time, and owe nothing. None if there is no new version."""
    job = run_to_end(start_run(Period.parse(month), stage, reason="Исправление"))
    run = Run.objects.get(pk=job.result["run"])
    if run.state != Run.State.DRAFT:
        return None
    approve(run, user=None)
    with transaction.atomic():
        mark_published(run)
    return run


def billed(month, market):
    """The ledger's principal for a month, as `Facts` gives it."""
    net = Counter()
    for row in Obligation.objects.filter(period=month, market=market).exclude(stage=""):
        what = what_for(row)
        net[what, row.debtor, row.creditor] += kopecks(row.amount_rub)
        net[what, row.creditor, row.debtor] -= kopecks(row.amount_rub)
    return +net


def _figures(act, sign):
    figures = Counter()
    for contract, turnover in act.contracts.items():
        figures[contract, None] += sign * turnover.opening_rub
        for line in turnover.lines:
            figures[contract, line.day] += sign * line.change_rub
    return {key: rub for key, rub in figures.items() if rub}


class Life:
    """`seed` draws the facts, and `order` the way in which staff learn them. Call `set_the_scene` first."""

    def __init__(self, seed, order=0):
        self.truth, self.known = Facts.drawn(Random(seed)), Facts({})
        self.random, self.papers = Random(f"{seed} {order}"), map(str, count(1))
        self.purses, self.invoices = Purses(self.truth), Invoices()
        self.moved = self.purses.moved
        self.settled = {}  # what each month's finals came to, by the facts known when they were published
        self.payments, self.orders = [], []  # outside the bank and in sessions, and not yet reversed
        self.write_offs, self.assignments = [], []  # not yet reversed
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
            self.check_the_acts()
            self.put_everything_right()
            self.invoices.check_against(self.truth)
        return self

    def pass_the_day(self):
        assert PUNCTUAL not in selectors.overdue_debtors(self.day), "a punctual payer is overdue"
        of_the_register = (self.learn_an_event, self.close_and_reopen, self.renumber)
        of_the_operator = (self.publish, self.publish, self.publish, self.correct, self.random.choice(of_the_register))
        payments = (self.pay_outside, self.overpay, self.return_a_payment, self.refund_a_credit, self.net)
        fees = (self.charge_fees, self.waive_a_fee, self.stop_fees)
        losses = (self.assign, self.write_off, self.write_off, self.take_back_a_paper, self.return_an_order)
        of_the_centre = (self.random.choice(payments), self.random.choice(fees), *self.random.sample(losses, 2))
        if self.day == CALL_DAY:  # cover is called on a session's results
            self.session()
            self.call_cover()
        elif self.day == FINALS_DAY:
            self.publish(MONTHS[0], "final")
        for act in (*self.random.sample(of_the_operator, 2), self.session, *of_the_centre):
            act()
            self.check_the_months()
        self.purses.check_the_bank()
        if self.day in INVOICE_DAYS:
            self.invoices.draft(MONTHS[0])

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
        month, stage = month or self.begun_month(), stage or self.random.choice(STAGES)
        if run := publish_without_documents(month, stage):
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
        """No change that is dated after a month alters that month's amounts, numbers or papers, or who can see them."""
        unknown = sorted(self.truth.events.keys() - self.known.events.keys())
        if not unknown:
            return
        name = name or self.random.choice(unknown)
        since = f"{self.truth.events[name]}-01"
        tables = {
            "transfer": {"transfers": [{"gtp": "P0000001", "since": since, "participant": SUCCESSOR}]},
            "merger": {"reorganisations": [{"participant": MERGING, "successor": SUCCESSOR, "completed_on": since}]},
            "rating": {"ratings": [SUPPLY | {"since": since, "installed_mw": 96}]},
            "renewal": self.renewal(since[:7]),
        }
        before, fees = self.first_month(), self.fees_before(date.fromisoformat(since))
        if name == "renewal":
            load_rows({"supplies": [SUPPLY | {"ends": MONTHS[0]}]})
        load_rows(tables[name])
        assert self.fees_before(date.fromisoformat(since)) == fees
        self.known.events[name] = self.truth.events[name]
        self.seen[name] += 1
        if name == "merger" and self.day >= date.fromisoformat(since):  # a successor may read what it took over
            before[SUCCESSOR] |= before[MERGING]
        assert self.first_month() == before

    def renewal(self, month):
        term = SUPPLY | {"starts": month, "ends": "2030-12", "installed_mw": 100}
        signed = SUPPLY | {"signed_on": "2025-03-01", "since": month}
        return {
            "supplies": [term],
            "contracts": [signed | {"number": f"2025-{code}", "buyer": code} for code in BUYERS],
        }

    def renumber(self):
        """A corrected number moves no money, and shows on what is unpaid."""
        contract = self.random.choice(list(Contract.objects.order_by("id")))
        figures = Obligation.objects.order_by("id").values_list("amount_rub", "open_rub")
        before = list(figures)
        row = SUPPLY | {"signed_on": contract.signed_on, "buyer": contract.buyer_id, "number": f"И-{next(self.papers)}"}
        load_rows({"contracts": [row | ({"since": contract.since} if contract.since else {})]})
        load_rows({"energy_contracts": [energy_contract(self.random.choice(list(ENERGY_SIDES)), f"Э-{row['number']}")]})
        assert list(figures.all()) == before
        assert not Obligation.objects.filter(contract=contract.number, open_rub__gt=0).exists()
        self.seen["renumbering"] += 1

    def fees_before(self, day):
        accruals = late_fees.accruals(Obligation.objects.all(), min(self.day, day - timedelta(days=1)))
        return {each.debt.id: each.fee_kop for each in accruals}

    def first_month(self):
        period = Period.parse(MONTHS[0])
        runs, found = list(Run.objects.filter(period=period)), {}
        for code in BUYERS:
            lines = {("line", line.pk) for each in with_predecessors(code) for line in lines_of(runs, each)}
            found[code] = lines | {("debt", debt.pk) for debt in selectors.obligations_in(period, code)}
        found["debts"] = list(Obligation.objects.filter(period=period).order_by("id").values())
        found["invoices"] = self.invoices.if_drafted_now(MONTHS[0])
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

    def decide(self, kind, **subject):
        decision = decisions.decide_in_shell(kind, reason="Решение", **subject)
        self.seen[str(kind)] += 1
        return decision.result

    def some_debt(self, *, of_kinds_other_than=()):
        """One that ЦФР or the factor has taken over comes up oftener than its share."""
        unpaid = Obligation.objects.filter(open_rub__gt=0, blocked_rub=0).exclude(debtor__in=(PUNCTUAL, CFR))
        debts = list(unpaid.exclude(kind__in=("cfr_gain", "credit", "guarantee", *of_kinds_other_than)).order_by("id"))
        weights = [5 if debt.creditor in (CFR, FACTOR) else 1 for debt in debts]
        return self.random.choices(debts, weights)[0] if debts else None

    def some_of(self, rub):
        return self.random.choice((rub, Decimal(self.random.randint(1, kopecks(rub))) / 100))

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
        if refused := [order for order in orders if self.is_refused(order)]:
            self.decide(Decision.Kind.REFUSE_ORDERS, session=session, orders=[order.number for order in refused])
            for order in refused:
                self.moved(order.payee, order.payer, order.amount_rub)
        self.orders += [order for order in orders if order not in refused and order.payer != PUNCTUAL]

    def return_an_order(self):
        """Weeks later, perhaps, when finals and write-offs have come since."""
        if self.orders:
            order = self.orders.pop(self.random.randrange(len(self.orders)))
            if self.undo(Decision.Kind.REFUSE_ORDERS, session=order.session, orders=[order.number]):
                self.moved(order.payee, order.payer, order.amount_rub)
                self.seen["late return"] += 1

    def is_refused(self, order):
        """The seller has money enough for its fines, so only the bank can leave them for cover."""
        leaves_a_fine = order.kind.endswith("_fine") and not order.reverse and self.day <= CALL_DAY
        return order.payer != PUNCTUAL and self.random.random() < (0.9 if leaves_a_fine else 0.15)

    def pay_outside(self, excess_rub=0):
        if debt := self.some_debt():
            paper = {"payer": debt.debtor, "payee": CFR if debt.via_cfr else debt.creditor}
            paper["amount_rub"] = self.some_of(debt.open_rub) + excess_rub
            named = {"obligation": debt.pk, "keep_excess": True} if excess_rub else {}
            self.payments.append(services.pay_outside(day=self.day, reference=next(self.papers), **paper, **named))
            self.moved(*paper.values())

    def overpay(self):
        self.pay_outside(excess_rub=self.random.choice((1000, 5_000_000)))
        self.seen["credit"] += Obligation.objects.filter(kind="credit").exists()

    def refund_a_credit(self):
        if credit := credits.open_credits().order_by("id").first():
            credits.refund_credit(credit, day=self.day, due=self.day, amount_rub=self.some_of(credit.open_rub))
            self.seen["refund of a credit"] += 1

    def reverse(self, operation):
        return self.undo(Decision.Kind.REVERSE_OPERATION, operation=operation)

    def undo(self, kind, **subject):
        """False if something that came of it must be reversed first."""
        try:
            self.decide(kind, **subject)
        except Refusal as refusal:
            assert "Reverse that first" in str(refusal)
            return False
        return True

    def return_a_payment(self):
        if self.payments and self.reverse(payment := self.payments.pop(self.random.randrange(len(self.payments)))):
            self.moved(payment.payee, payment.payer, payment.amount_rub)

    def net(self):
        with suppress(Refusal):  # mostly, nothing runs both ways
            services.net_counter_obligations(day=self.day, first=SELLER, second=SUCCESSOR)
            self.seen["counter-obligations"] += 1

    def assign(self):
        debt = self.some_debt(of_kinds_other_than=("surety", "credit_refund"))
        if debt and FACTOR not in (debt.debtor, debt.creditor):
            paper = {"creditor": FACTOR, "amount_rub": self.some_of(debt.open_rub), "reference": next(self.papers)}
            self.assignments.append(services.assign(debt, day=self.day, **paper))
            self.seen["assignment"] += 1

    def write_off(self):
        if debt := self.some_debt(of_kinds_other_than=("surety", "credit_refund", "recovery", "late_fee")):
            rub = self.some_of(debt.open_rub)
            self.write_offs.append(
                (self.decide(Decision.Kind.WAIVE, obligation=debt, day=self.day, amount_rub=rub), debt)
            )
            self.purses.write_off(debt, rub)
            self.seen["write-off" if not debt.parent_id else "write-off by a new creditor"] += 1

    def take_back_a_paper(self):
        if self.write_offs and self.random.random() < 0.4:
            waiver, debt = self.write_offs.pop(self.random.randrange(len(self.write_offs)))
            assert self.reverse(waiver)
            self.purses.write_off(debt, -waiver.amount_rub)
        elif self.assignments:
            self.reverse(self.assignments.pop())

    def stop_fees(self):
        """The fees of earlier days stand, and that debtor's run no further."""
        debtor = self.random.choice((MERGING, SUCCESSOR, SELLER))
        if Arrangement.objects.filter(participant=debtor).exists():
            return
        since = self.day - timedelta(days=self.random.randint(0, 20))
        before = self.fees_before(since)
        self.decide(Decision.Kind.STOP_FEES, participant=debtor, day=since)
        assert self.fees_before(since) == before
        accruals = late_fees.accruals(Obligation.objects.filter(debtor=debtor), self.day)
        assert all(span.last < since for each in accruals for span in each.spans)

    def call_cover(self):
        for call in covers.call_covers(day=self.day):
            self.seen[f"call of a {call.cover.kind}"] += 1
            if call.cover.kind == "guarantee" and self.random.random() < 0.7:
                rub = self.some_of(call.amount_rub)
                covers.receive_guarantee(call, day=self.day, amount_rub=rub, reference=next(self.papers))
                self.moved(SELLER, CFR, rub)  # what the bank pays, it pays for the seller
            elif self.random.random() < 0.4:
                if call.cover.kind == "guarantee":
                    covers.record_default(call, day=self.day)
                covers.withdraw_call(call, day=self.day, reference=next(self.papers))
                self.seen["withdrawn call"] += 1

    def charge_fees(self):
        self.seen["late fees"] += bool(late_fees.charge_late_fees(day=self.day, due=self.day))

    def waive_a_fee(self):
        if fee := Obligation.objects.filter(kind="late_fee", open_rub__gt=0).order_by("id").first():
            self.decide(Decision.Kind.WAIVE, obligation=fee, day=self.day, amount_rub=fee.open_rub)

    # The checks

    def check_the_months(self):
        for (month, market), owed in self.settled.items():
            assert (found := billed(month, market)) == owed, f"{month}: the ledger has {found}, the facts {owed}"

    def check_the_acts(self):
        """Two companies' acts mirror each other, contract by contract. Returns each pair's closing balance."""
        acts = {}
        for code in {self.known.company(code, str(Period.of(self.day))) for code in RICH} - {CFR}:
            acts |= {(code, act.counterparty): act for act in reconciliations(code, date(2025, 4, 1), self.day)}
        for (code, other), act in acts.items():
            if other != CFR:
                assert (other, code) in acts, f"{other} has no act with {code}"
                differences = _figures(act, 1).items() ^ _figures(acts[other, code], -1).items()
                assert not differences, f"the acts of {code} and {other} differ in {sorted(differences, key=str)}"
        return {pair: act.total.closing_rub for pair, act in acts.items()}

    def finish(self):
        """Everybody pays up. Returns the principal that the ledger has billed."""
        self.purses.check_the_facts()
        self.day = date(2025, 5, 21)
        with time_machine.travel(f"{self.day} 12:00+03:00"):
            for call in Call.objects.filter(cover__kind="guarantee", obligations__open_rub__gt=0).distinct():
                covers.withdraw_call(call, day=self.day, reference=next(self.papers))
            for credit in credits.open_credits():
                with suppress(Refusal):  # a refund that is ordered may itself use up the other party's credit
                    credits.refund_credit(credit, day=self.day, due=self.day, amount_rub=credit.open_rub)
            self.run_session(RICH)
            self.purses.check_the_facts()
            unkept = Obligation.objects.filter(open_rub__gt=0).exclude(kind="credit")
            assert {debt.kind for debt in unkept} <= {"cfr_gain"}
            assert not unkept or self.write_offs, "ЦФР's gain is not collected"
            if not Obligation.objects.filter(open_rub__gt=0).exists():
                assert not any((closing := self.check_the_acts()).values()), f"all is paid, but the acts say {closing}"
            punctual = late_fees.accruals(Obligation.objects.filter(debtor=PUNCTUAL), self.day)
        assert [each for each in punctual if each.fee_kop] == [], "a punctual payer bears a fee"
        assert list(map(str, faults_of_ledger())) == []
        return {(month, market): billed(month, market) for month in MONTHS for market in ("kom", "day_ahead")}
