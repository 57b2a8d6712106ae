"""In the simulation's markets, every page tells the same kopecks, and the cash plan is enough to pay by."""

from collections import Counter
from datetime import timedelta
from itertools import count
from random import Random

import pytest
from django.db import transaction

from settlement.clearing import sessions
from settlement.clearing.models import Entry, Obligation
from settlement.matrices.models import Reorganisation
from settlement.owed.cash_plan import cash_plans
from settlement.owed.discipline import Discipline
from settlement.rules.clearing.debts import EFFECTS
from settlement.rules.period import Period
from tests.clearing import facts
from tests.clearing.cases import PARTIES, SELLER, SELLER2
from tests.clearing.life import CALL_DAY, RICH, Life, set_the_scene
from tests.clearing.test_simulation import Simulation
from tests.desk.support import by_date, client_of, on, read, subscribed_events, summed
from tests.support import make_user

MONTHS = Period(2025, 2).through(Period(2025, 4))
NOT_COLLECTED = ("guarantee", "cfr_gain", "credit")


def codes_of(company, day):
    merged = Reorganisation.objects.filter(successor=company, completed_on__lte=day)
    return {company, *merged.values_list("participant", flat=True)}


def open_amounts(codes):
    """By date, added up from single obligations with none of the pages' code. Credits are shown apart."""
    pays, receives = Counter(), Counter()
    for each in Obligation.objects.exclude(kind="credit"):
        if each.debtor in codes:
            pays[str(each.due)] += each.open_rub - each.blocked_rub
        if each.creditor in codes:
            receives[str(each.due)] += each.open_rub - each.blocked_rub + each.transit_rub + each.deferred_rub
    return dict(+pays), dict(+receives)


def overdue_by(side, day):
    overdue = Counter()
    for each in Obligation.objects.filter(late_after__lt=day):
        overdue[getattr(each, side)] += each.open_rub - each.blocked_rub
    return dict(+overdue)


def overdue_then(side, day):
    """Added up forwards from the first entry, where the page works backwards. A reversed payment was never made."""
    overdue = Counter()
    entries = Entry.objects.filter(obligation__late_after__lt=day).select_related("obligation", "operation__reverses")
    for entry in entries:
        if (entry.operation.reverses or entry.operation).day <= day:
            effect = EFFECTS[entry.movement]
            overdue[getattr(entry.obligation, side)] += (effect.open - effect.blocked) * entry.amount_rub
    return {code: amount for code, amount in overdue.items() if amount}


def check_pages(user, company, today):
    client, codes = client_of(user), codes_of(company, today)
    pays, receives = open_amounts(codes)
    calendar = [row for month in (*MONTHS, MONTHS[-1] + 1) for row in read(client, "home:calendar", month)["results"]]
    for rows, day, paid, received in (
        (read(client, "home:home")["payments"], "due", "pays_rub", "receives_rub"),
        (read(client, "cash:plan")["results"], "date", "to_pay_rub", "to_receive_rub"),
        (calendar, "day", "pays_rub", "receives_rub"),
        (list(subscribed_events(client, Period.of(today))), "day", "pays", "receives"),
    ):
        assert (by_date(rows, day, paid), by_date(rows, day, received)) == (pays, receives), (today, paid)
    overdue = [sum(overdue_by(side, today).get(code, 0) for code in codes) for side in ("debtor", "creditor")]
    for route, names in (
        ("cash:plan", ("to_pay_rub", "to_receive_rub", "overdue_rub", "overdue_to_it_rub")),
        ("cash:counterparties", ("i_owe_rub", "owes_me_rub", "overdue_from_me_rub", "overdue_to_me_rub")),
        ("clearing:statement", ("owes_rub", "is_owed_rub", "overdue_rub", "overdue_to_it_rub")),
    ):
        rows = read(client, route)["results"]
        assert [summed(rows, name) for name in names] == [sum(pays.values()), sum(receives.values()), *overdue], route


def check_funding(company, today, parties):
    """Everybody else has an empty account, so nothing comes in to help."""
    (plan,) = cash_plans([company], today)
    payment = plan.next_payment
    if payment is None:
        return False
    funds_rub = (plan.balance.amount_rub if plan.balance else 0) + payment.top_up_rub
    with on(payment.date), transaction.atomic():
        sessions.pay(payment.date, dict.fromkeys(parties, 0) | {company: int(funds_rub * 100)})
        due = Obligation.objects.filter(debtor__in=codes_of(company, today), due__lte=payment.date)
        assert [each for each in due.exclude(kind__in=NOT_COLLECTED) if each.unpaid_rub] == []
        transaction.set_rollback(True)
    return True


@pytest.mark.parametrize(("seed", "company"), [(0, SELLER), (1, SELLER2)])
def test_pages_agree_and_a_funded_account_pays_everything(market, seed, company):
    simulation, user, days = Simulation(seed), make_user("treasurer", companies=[company]), []
    for month in MONTHS:
        simulation.live(month)
        today = simulation.day + timedelta(days=1)
        days.append(today)
        with on(today):
            check_pages(user, company, today)
            assert check_funding(company, today, PARTIES)
    assert Obligation.objects.filter(debtor=company, kind="late_fee").exists()
    assert any(overdue_then("debtor", day) for day in days[:-1])

    for day in days:
        debtors, creditors = overdue_then("debtor", day), overdue_then("creditor", day)
        looking_back = Discipline(day, monitored=False)
        assert {each.code: each.overdue_rub for each in looking_back.debtors} == debtors
        assert {each.code: each.overdue_rub for each in looking_back.creditors} == creditors
        assert looking_back.trend[-1].overdue_rub == sum(debtors.values())


def test_pages_agree_through_corrections_reversals_and_a_merger(db):
    class Watched(Life):
        def pass_the_day(self):
            super().pass_the_day()
            if self.day == CALL_DAY:
                look(self.day)

    def look(today):
        for company, user in users.items():
            check_pages(user, company, today)
            funded.append(check_funding(company, today, RICH))
        market = Discipline(today, monitored=False)
        assert sum(each.overdue_rub for each in market.creditors) == sum(overdue_by("debtor", today).values())
        assert all(0 <= row.paid_percent <= 100 for row in market.collected)

    set_the_scene()
    users = {company: make_user(company, companies=[company]) for company in (facts.SELLER, facts.SUCCESSOR)}
    funded = []
    seed = next(seed for seed in count() if "merger" in facts.Facts.drawn(Random(seed)).events)
    life = Watched(seed, order=1).live()
    with on(life.day):
        look(life.day)
    assert any(funded)
    assert life.seen["merger"] and life.seen["correction"]
    assert life.seen["reverse_session"] or life.seen["refuse_orders"]
