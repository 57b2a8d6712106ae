"""A market that runs to a plain timetable, and can be moved into an empty store on any of its days."""

import csv
import io
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from random import Random

import time_machine

from settlement.clearing import services
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Obligation
from settlement.intake.files import InputFile
from settlement.opening import table
from settlement.opening.services import move_in
from settlement.rules.period import Period
from tests.clearing.facts import BUYERS, CFR, MONTHS, SELLER, Facts, Month
from tests.clearing.life import RICH, Life
from tests.clearing.purses import kopecks

MARCH, APRIL = MONTHS
TIMETABLE = (
    ("03-05", MARCH, "advance"),
    ("03-09", MARCH, "matrix_advance_1"),
    ("03-14", None, None),
    ("03-28", None, None),
    ("04-04", APRIL, "advance"),
    ("04-09", APRIL, "matrix_advance_1"),
    ("04-10", MARCH, "final matrix_final"),
    ("04-14", None, None),
    ("04-21", None, None),
    ("04-28", None, None),
    ("05-12", APRIL, "final matrix_final"),
    ("05-14", None, None),
)


def day_of(step):
    return date.fromisoformat(f"2025-{TIMETABLE[step][0]}")


class Market(Life):
    """A step's cash depends on the seed and the step alone, so two stores get the same."""

    def __init__(self, seed):
        super().__init__(seed)
        random = Random(seed)
        self.seed, self.truth = seed, Facts({month: Month.drawn(random) for month in MONTHS})
        with time_machine.travel("2025-03-03 12:00+03:00"):
            for month in MONTHS:
                self.load(month, self.truth.months[month])

    def run(self, steps):
        """Yields, after each step, what every party has got in these steps and is still to get."""
        for step in steps:
            self.day, (_, month, stages) = day_of(step), TIMETABLE[step]
            with time_machine.travel(f"{self.day} 12:00+03:00"):
                if month:
                    for stage in stages.split():
                        self.publish(month, stage)
                else:
                    self.pay(Random(f"{self.seed} {step}"))
            yield self.positions()

    def pay(self, random):
        if random.random() < 0.4:
            paper = {
                "payer": random.choice(BUYERS),
                "payee": SELLER,
                "amount_rub": Decimal(random.randint(1, 9_000_000)),
            }
            services.pay_outside(day=self.day, reference=str(self.day), keep_excess=True, **paper)
            self.moved(*paper.values())
        self.run_session({code: random.choice((0, 10**7, 3 * 10**8, 10**10)) for code in (*BUYERS, SELLER)})

    def positions(self):
        net = Counter(self.purses.cash)
        for row in Obligation.objects.all():
            net[row.debtor] -= kopecks(row.open_rub)
            net[row.creditor] += kopecks(row.open_rub + row.held_rub)
            net[CFR] -= kopecks(row.held_rub)
        return {party: kop for party, kop in net.items() if kop}

    def finish(self):
        """Everybody pays up, so only credits are left."""
        self.day = date(2025, 5, 21)
        with time_machine.travel(f"{self.day} 12:00+03:00"):
            self.run_session(RICH)
        assert not Obligation.objects.filter(open_rub__gt=0).exclude(kind="credit").exists()
        assert list(map(str, faults_of_ledger())) == []
        return self.positions()

    def export(self):
        """As an old system would: each bill with what is paid of it, and energy as two debts that name ЦФР."""
        sums = defaultdict(Counter)
        for row in Obligation.objects.order_by("id"):
            bill = row.period, row.market, row.kind, row.contract, row.due
            paid_rub = row.amount_rub - row.open_rub
            if row.kind == "credit":  # as paid on a late fee of nothing
                bill = row.period, row.market, "late_fee", row.contract, row.due
                sums[*bill, row.creditor, row.debtor].update(paid_rub=row.open_rub)
            elif row.via_cfr:
                sums[*bill, row.debtor, CFR].update(billed_rub=row.amount_rub, paid_rub=paid_rub)
                sums[*bill, CFR, row.creditor].update(billed_rub=row.amount_rub, paid_rub=paid_rub - row.held_rub)
            else:
                sums[*bill, row.debtor, row.creditor].update(billed_rub=row.amount_rub, paid_rub=paid_rub)
        names = "period", "market", "kind", "contract", "due", "debtor", "creditor"
        return [dict(zip(names, key, strict=True), billed_rub=0, paid_rub=0) | rub for key, rub in sums.items()]

    def move_in(self, rows, after_step):
        finals = sum("final" in (stages or "") for _, _, stages in TIMETABLE[: after_step + 1])
        with time_machine.travel(f"{day_of(after_step)} 18:00+03:00"):
            move_in_rows(rows, first_month=Period.parse(MARCH) + finals, day=day_of(after_step))


def move_in_rows(rows, **options):
    writer = csv.DictWriter(text := io.StringIO(), [field.name for field in table.fields()])
    writer.writeheader()
    writer.writerows(rows)
    return move_in([InputFile.from_text(f"{table.NAME}.csv", text.getvalue())], **options)
