from datetime import date, timedelta
from decimal import Decimal

import pytest

from settlement.clearing import arranging, feeding, selectors, services, sessions
from settlement.clearing.models import Entry, Obligation, Session
from settlement.market.models import Participant
from settlement.matrices.markets import DEBTOR_SOURCES
from settlement.matrices.models import Reorganisation
from settlement.rules.messages import Refusal
from settlement.storage.records import ImmutableError
from tests.clearing.cases import (
    BUYER,
    BUYER2,
    DUE,
    SELLER,
    SELLER2,
    SURETY,
    balances,
    claim,
    pay,
    publish,
    registry,
    told,
    unpaid,
)

pytestmark = pytest.mark.usefixtures("market")
LATER = date(2025, 5, 28)


@pytest.mark.parametrize(
    ("paid", "corrected", "left"),
    [
        (0, 130, [(BUYER, SELLER, 130)]),
        (60, 130, [(BUYER, SELLER, 70)]),
        (60, 80, [(BUYER, SELLER, 20)]),
        (60, 50, [(SELLER, BUYER, 10)]),
        (60, None, [(SELLER, BUYER, 60)]),
        (60, -25, [(SELLER, BUYER, 85)]),
        (0, None, []),
    ],
)
def test_a_correction_adds_the_difference_and_what_was_paid_stays_paid(paid, corrected, left):
    publish(claim(BUYER, SELLER, 100))
    pay(BUYER001=paid)
    before = list(Entry.objects.order_by("id").values())
    publish(*([] if corrected is None else [claim(BUYER, SELLER, corrected)]))
    assert unpaid() == left
    assert list(Entry.objects.order_by("id").values())[: len(before)] == before
    publish(claim(BUYER, SELLER, 100))
    assert unpaid() == [(BUYER, SELLER, 100 - paid)]


def test_a_moved_date_moves_only_what_is_unpaid():
    publish(claim(BUYER, SELLER, 100))
    pay(BUYER001=60)
    publish(claim(BUYER, SELLER, 100, due=LATER))
    assert list(Obligation.objects.order_by("id").values_list("due", "amount_rub", "open_rub")) == [
        (DUE, 60, 0),
        (LATER, 40, 40),
    ]


def test_a_correction_too_large_for_memory_is_made_in_passes(monkeypatch):
    monkeypatch.setattr(feeding, "DEBTS_IN_MEMORY", 4)
    publish(*(claim(BUYER, SELLER, n - 5, contract=f"Д-{n}") for n in range(12)))
    publish(*(claim(BUYER, SELLER, 7, contract=f"Д-{n}") for n in range(2, 15)))
    assert unpaid() == [(BUYER, SELLER, 7)] * 13


def test_records_cannot_be_changed():
    publish(claim(BUYER, SELLER, 100))
    for change in (Entry.objects.all().delete, lambda: Obligation.objects.update(open_rub=0), Entry.objects.get().save):
        with pytest.raises(ImmutableError):
            change()


def preview(day=DUE, **rub):
    session = sessions.open_session(day, balances(**rub))
    sessions.calculate(session)
    return session


def test_only_the_banks_execution_pays():
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final"))
    session = preview(BUYER001=70)
    assert registry(session) == [(BUYER, "CFR", 70), ("CFR", SELLER, 70)]
    with pytest.raises(Refusal, match="Only a session that is with the bank"):
        sessions.execute(session)
    for step in (sessions.record, sessions.record):
        step(session)
        assert unpaid() == [(BUYER, SELLER, 100)]
    with pytest.raises(Refusal, match="is with the bank"):
        pay(LATER, BUYER001=100)
    with pytest.raises(Refusal, match="is with the bank"):
        services.pay_outside(day=DUE, payer=BUYER, payee="CFR", amount_rub=Decimal(100), reference="1")
    for step in (sessions.execute, sessions.execute, sessions.record):
        step(session)
        assert unpaid() == [(BUYER, SELLER, 30)]
    with pytest.raises(Refusal, match="cannot be cancelled"):
        sessions.cancel(session, reason="Поздно")
    assert sessions.pay(DUE, balances(BUYER001=70)) == (session, False)


def test_a_cancelled_session_pays_nothing_and_may_be_run_again():
    publish(claim(BUYER, SELLER, 100))
    session = preview(BUYER001=70)
    sessions.record(session)
    sessions.cancel(session, reason="Банк отклонил реестр")
    assert unpaid() == [(BUYER, SELLER, 100)]
    assert registry(pay(BUYER001=70)) == [(BUYER, SELLER, 70)]


def test_a_stale_or_premature_preview_cannot_be_recorded():
    publish(claim(BUYER, SELLER, 100))
    for change in (
        lambda: publish(claim(BUYER, SELLER, 10)),
        lambda: arranging.change_rank(market="kom", nature="principal", valid_from=DUE, rank=1, reason="Решение"),
    ):
        session = preview(BUYER001=70)
        change()
        with pytest.raises(Refusal, match="has changed since this preview"):
            sessions.record(session)
    with pytest.raises(Refusal, match="no earlier than"):
        pay(date(2150, 1, 1), BUYER001=70)
    assert not Session.objects.filter(state__in=Session.BINDING).exists()


def test_a_session_is_recorded_the_day_before_but_executed_only_on_its_date(time_machine):
    publish(claim(BUYER, SELLER, 100))
    time_machine.move_to(f"{DUE - timedelta(days=1)} 12:00+03:00")
    session = preview(BUYER001=70)
    sessions.record(session)
    with pytest.raises(Refusal, match=f"before its date, {DUE}"):
        sessions.execute(session)
    time_machine.shift(timedelta(days=1))
    sessions.execute(session)
    assert Obligation.objects.get().open_rub == 30


def test_a_correction_while_the_session_is_with_the_bank_is_owed_back():
    publish(claim(BUYER, SELLER, 100))
    session = preview(BUYER001=70)
    sessions.record(session)
    publish(claim(BUYER, SELLER, 50))
    sessions.execute(session)
    assert unpaid() == [(SELLER, BUYER, 20)]


def test_a_changed_rank_applies_from_its_date():
    publish(claim(BUYER, SELLER, 100), claim(BUYER, SELLER2, 100, "kom"))
    arranging.change_rank(market="kom", nature="principal", valid_from=LATER, rank=1, reason="Решение")
    assert registry(pay(BUYER001=10)) == [(BUYER, SELLER, 10)]
    assert registry(pay(LATER, BUYER001=10)) == [(BUYER, SELLER2, 10)]


def test_cfr_keeps_its_gain_out_of_what_it_passes_on_and_pays_a_loss_from_its_own_money():
    publish(
        claim(BUYER, SELLER, 100, "day_ahead", "final"),
        claim(BUYER2, SELLER2, 100, "day_ahead", "final"),
        claim(SELLER, "CFR", 3, "day_ahead", "cfr_gain"),
        claim("CFR", SURETY, 5, "day_ahead", "cfr_loss"),
    )
    assert registry(pay(absent=[SELLER2], BUYER002=100, SELLER01=1000)) == [(BUYER2, "CFR", 100)]
    assert selectors.overdue_debtors(LATER) == {BUYER}, "the seller is never late with the gain"
    session = pay(LATER, absent=[SELLER2], BUYER001=100, SELLER01=1000)
    assert registry(session) == [(BUYER, "CFR", 100), ("CFR", SELLER, 97), ("CFR", SURETY, 3)]
    assert unpaid() == [("CFR", SURETY, 2)], "a seller's deferred money is not ЦФР's to spend"


def outside(payer, payee, rub, reference="1", day=DUE, **more):
    return services.pay_outside(day=day, payer=payer, payee=payee, amount_rub=Decimal(rub), reference=reference, **more)


def test_an_outside_payment_goes_in_order_and_acts_once():
    publish(claim(BUYER, SELLER, 100, "kom", contract="К-1"), claim(BUYER, SELLER, 50))
    outside(BUYER, SELLER, 60)
    assert unpaid() == [(BUYER, SELLER, 90)]
    for attempt, problem in (
        (lambda: outside(BUYER, SELLER, 60), "already recorded"),
        (lambda: outside(BUYER, SELLER, "90.01", "2"), "Only 90.00 RUB is open"),
        (lambda: outside(BUYER, SELLER, 1, "2", contract="Д-1"), "Only 0.00 RUB is open"),
        (lambda: outside(BUYER, SELLER, -1, "2"), "above zero"),
        (lambda: outside(BUYER, "NOBODY00", 1, "2"), "no such participant"),
        (lambda: outside(BUYER, SELLER, 1, "2", date(2150, 1, 1)), "in the future"),
    ):
        with pytest.raises(Refusal, match=problem):
            attempt()


def test_an_advance_paid_outside_is_passed_on_by_the_next_session():
    publish(claim(BUYER, SELLER, 100, "day_ahead", "advance_1", date(2025, 4, 14)))
    outside(BUYER, "CFR", 100, day=date(2025, 4, 14))
    assert registry(pay(date(2025, 4, 15))) == [("CFR", SELLER, 100)]


def test_a_deferred_advance_is_paid_outside_only_from_the_21st():
    publish(claim(BUYER, SELLER, 100, "day_ahead", "advance_1", date(2025, 4, 14)))
    arranging.arrange(participant=Participant(pk=SELLER), kind="outside_bank", since=date(2025, 4, 1), basis="Письмо")
    pay(date(2025, 4, 14), BUYER001=100)
    assert "deferred a payment" in told(SELLER)[0]
    with pytest.raises(Refusal, match=r"Only 0\.00 RUB"):
        outside("CFR", SELLER, 100, day=date(2025, 5, 20))
    outside("CFR", SELLER, 70)
    assert Obligation.objects.get().deferred_rub == 30


def test_debts_through_cfr_are_not_netted_against_direct_ones():
    publish(claim(BUYER, SELLER, 100, "day_ahead", "final"), claim(SELLER, BUYER, 30, "kom"))
    with pytest.raises(Refusal, match="No debts"):
        services.net_counter_obligations(day=DUE, first=SELLER, second=BUYER)
    assert unpaid() == [(BUYER, SELLER, 100), (SELLER, BUYER, 30)]


def test_counter_obligations(monkeypatch):
    with monkeypatch.context() as released:  # format 1 left a refund open against an unpaid advance
        released.setattr(feeding, "offset_within", lambda *_: None)
        publish(claim(BUYER, SELLER, 100, kind="advance_1"), claim(BUYER, SELLER, -30), claim(SELLER, BUYER, 9, "kom"))
    assert "run against each other: 1" in " ".join(map(str, preview().warnings))
    services.net_counter_obligations(day=DUE)
    assert unpaid() == [(BUYER, SELLER, 70), (SELLER, BUYER, 9)]
    services.net_counter_obligations(day=DUE, first=SELLER, second=BUYER)
    assert unpaid() == [(BUYER, SELLER, 61)]
    with pytest.raises(Refusal, match="No debts"):
        services.net_counter_obligations(day=DUE, first=SELLER, second=BUYER)


def test_an_assigned_debt_is_paid_to_its_new_creditor():
    publish(claim(BUYER, SELLER, 100))
    terms = {"day": DUE, "creditor": SELLER2, "amount_rub": Decimal(40), "reference": "Ц-1"}
    services.assign(Obligation.objects.get(), **terms)
    with pytest.raises(Refusal, match="already recorded"):
        services.assign(Obligation.objects.get(pk=1), **terms)
    publish(claim(BUYER, SELLER, 100))
    assert registry(pay(BUYER001=50)) == [(BUYER, SELLER, 30), (BUYER, SELLER2, 20)]
    assert all("is assigned" in told(party)[0] for party in (BUYER, SELLER, SELLER2))


def test_list_46_is_proposed_from_overdue_debts():
    publish(claim(BUYER, SELLER, 100), claim(BUYER2, SELLER, 100), claim("CFR", SELLER, 1, "day_ahead", "cfr_loss"))
    pay(BUYER001=100, BUYER002="99.99")
    assert [[code for source in DEBTOR_SOURCES for code in source(day)] for day in (DUE, LATER)] == [[], [BUYER2]]


def test_the_council_monitors_modernisation_from_april_2021_and_may_leave_a_participant_out():
    due = date(2021, 3, 1)
    publish(
        claim(BUYER, SELLER, 100, due=due),
        claim(BUYER, SELLER, 7, "kom", due=due),
        claim(BUYER2, SELLER, 5, "kom", due=due),
    )
    arranging.arrange(participant=Participant(pk=BUYER2), kind="unmonitored", since=date(2021, 4, 1), basis="Решение")

    def monitored(day):
        rows = selectors.debts_by_age(selectors.monitored_totals(day), day)
        return [
            (row["participant"], row["market"], row["within_30_days_rub"], row["within_90_days_rub"]) for row in rows
        ]

    assert monitored(date(2021, 3, 31)) == [(BUYER, "kom", 7, None), (BUYER2, "kom", 5, None)]
    assert monitored(date(2021, 4, 1)) == [(BUYER, "kommod", None, 100), (BUYER, "kom", None, 7)]


def test_a_preview_names_the_real_cause_for_a_party_that_settles_outside_the_bank():
    publish(claim(BUYER, SELLER, 100), claim(SELLER, BUYER2, 7, "kom"))
    arranging.arrange(participant=Participant(pk=SELLER), kind="outside_bank", since=DUE, basis="Письмо")
    warnings = " ".join(map(str, preview(SELLER01=1000).warnings))
    assert f"These debtors settle outside the bank, and pay nothing in a session: {SELLER}" in warnings
    assert f"these creditors settle outside the bank: {SELLER}" in warnings
    assert "no account" not in warnings


def test_a_preview_warns_of_a_year_with_no_calendar():
    assert "calendar of 2090 is not loaded" in str(preview(date(2090, 1, 16)).warnings[0])
    assert preview().warnings == []


def test_after_a_merger_the_successor_is_paid_and_a_debt_between_the_two_ends():
    publish(claim(BUYER, SELLER, 100), claim(SELLER2, SELLER, 7), claim(SELLER, BUYER2, 30, "kom"))
    Reorganisation.objects.create(participant_id=SELLER, successor_id=SELLER2, completed_on=DUE)
    outside(SELLER2, BUYER2, 10)
    assert registry(pay(BUYER001=100)) == [(BUYER, SELLER2, 100), (SELLER2, BUYER2, 20)]
    assert unpaid() == []
