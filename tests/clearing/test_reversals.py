from datetime import date
from decimal import Decimal

import pytest

from settlement.clearing import covers, decisions, late_fees, reversals, selectors, services, sessions, waivers
from settlement.clearing.execution import orders_not_executed
from settlement.clearing.models import Cover, Decision, Obligation
from settlement.intake.files import InputFile
from settlement.market.models import Participant
from settlement.rules.messages import Refusal
from tests.clearing.cases import (
    BUYER,
    BUYER2,
    DUE,
    SELLER,
    SELLER2,
    SURETY,
    balances,
    claim,
    fees,
    outside,
    pay,
    publish,
    registry,
    reverse,
    told,
    unpaid,
)

pytestmark = pytest.mark.usefixtures("market", "rate")
APRIL_14, LATER = date(2025, 4, 14), date(2025, 5, 28)


def figures():
    names = ("id", "amount_rub", "open_rub", "blocked_rub", "transit_rub", "deferred_rub")
    return list(Obligation.objects.filter(amount_rub__gt=0).order_by("id").values_list(*names))


def energy(debtor, creditor, rub, kind="final", **more):
    return claim(debtor, creditor, rub, "day_ahead", kind, **more)


def test_a_returned_payment_reopens_its_debt_and_its_fees_and_may_be_entered_again():
    publish(claim(BUYER, SELLER, 225_000))
    payment = outside(BUYER, SELLER, 225_000)
    reverse(payment)
    assert (unpaid(), fees()) == ([(BUYER, SELLER, 225_000)], [(SELLER, 700)])
    assert all("Возврат" in told(party)[-1] for party in (BUYER, SELLER))
    with pytest.raises(Refusal, match="already reversed"):
        reverse(payment)
    outside(BUYER, SELLER, 225_000)
    assert (unpaid(), fees()) == ([], [])


def test_a_payment_dated_before_its_debts_month_is_refused():
    publish(claim(BUYER, SELLER, 100))
    with pytest.raises(Refusal, match="before 2025-04"):
        outside(BUYER, SELLER, 100, day=date(2025, 3, 31))
    assert unpaid() == [(BUYER, SELLER, 100)]


def test_a_refund_of_money_that_then_went_back_is_cancelled_as_of_the_final():
    publish(claim(BUYER, SELLER, 225_000, "kom", "advance_1", APRIL_14), stage="advance")
    payment = outside(BUYER, SELLER, 225_000, APRIL_14)
    publish(claim(BUYER, SELLER, -225_000, "kom"), day=date(2025, 5, 14))
    reverse(payment)
    assert (unpaid(), fees()) == ([], [(SELLER, 3000)])


def test_a_claim_that_was_lowered_after_its_payment_is_owed_once_when_that_is_reversed():
    publish(claim(BUYER, SELLER, 100))
    payment = outside(BUYER, SELLER, 100)
    publish(claim(BUYER, SELLER, 40), day=LATER)
    reverse(payment)
    assert unpaid() == [(BUYER, SELLER, 40)]


def test_a_reversed_session_restores_deferrals_set_offs_and_gains():
    publish(
        energy(BUYER, SELLER, 100),
        energy(BUYER, SELLER2, 50),
        energy(SELLER, BUYER2, 30, "refund"),
        claim(SELLER, "CFR", 3, "day_ahead", "cfr_gain"),
    )
    pay(absent=[SELLER2], BUYER001=15)
    before = figures()
    session = pay(LATER, absent=[SELLER], BUYER001=1000)
    assert session.set_off_rub and session.deferred_rub and session.released_rub
    reversals.reverse_session(session, reason="Не тот файл")
    assert figures() == before


def test_a_returned_payment_undoes_the_set_off_that_it_paid_for():
    publish(energy(BUYER, SELLER, 100), energy(SELLER, BUYER2, 30, "refund"))
    before = figures()
    payment = outside(BUYER, "CFR", 100)
    assert pay(absent=[SELLER, BUYER2]).set_off_rub == 30
    reverse(payment)
    assert figures() == before


def test_money_that_cfr_passed_on_and_never_got_is_owed_to_cfr():
    publish(energy(BUYER, SELLER, 225_000))
    before = figures()
    payment = outside(BUYER, "CFR", 225_000)
    session = pay()
    reverse(payment)
    assert (unpaid(), fees()) == ([(BUYER, "CFR", 225_000)], [("CFR", 700)])
    assert [debt.debtor for debt in reversals.owed_to_the_centre(payment)] == [BUYER]
    reversals.reverse_session(session, reason="Возврат")
    assert figures() == before


@pytest.mark.parametrize("giver", [{"kind": "surety", "surety_id": SURETY}, {"kind": "guarantee", "bank": "Банк"}])
def test_a_reversal_blocks_a_covered_fine_again(giver):
    covers.save_cover(
        Cover(number="1", debtor_id=SELLER, market="kommod", amount_rub=500, valid_from=APRIL_14, **giver)
    )
    publish(claim(SELLER, BUYER, 300, kind="shortfall_fine"))
    pay(date(2025, 5, 22))
    [call] = covers.call_covers(day=date(2025, 5, 22))
    before = figures()
    received = call.cover.bank and covers.receive_guarantee(call, day=LATER, amount_rub=Decimal(300), reference="7")
    session = pay(LATER, SURETY01=300)
    assert not Obligation.objects.filter(open_rub__gt=0).exists()
    reversals.reverse_session(session, reason="Не тот файл")
    if received:
        reverse(received)
    assert figures() == before


def test_an_assignment_is_reversed_only_while_its_new_creditor_is_unpaid():
    publish(claim(BUYER, SELLER, 225_000))
    terms = {"day": DUE, "creditor": SELLER2, "amount_rub": Decimal(225_000), "reference": "Ц-1"}
    assignment = services.assign(Obligation.objects.get(), **terms)
    payment = outside(BUYER, SELLER2, 1)
    with pytest.raises(Refusal, match="Reverse that first"):
        reverse(assignment)
    reverse(payment)
    reverse(assignment)
    assert (unpaid(), fees()) == ([(BUYER, SELLER, 225_000)], [(SELLER, 700)])


def with_the_bank(**rub):
    session = sessions.open_session(DUE, balances(**rub))
    sessions.calculate(session)
    sessions.record(session)
    return session


@pytest.mark.parametrize(
    ("refused", "left", "next_registry"),
    [
        ([2], [(BUYER2, SELLER, 7)], [(BUYER2, SELLER, 7)]),
        ([1], [(BUYER, "CFR", 100)], [(BUYER, "CFR", 100)]),
        ([3], [], [("CFR", SELLER, 100)]),
        ([1, 3], [(BUYER, SELLER, 100)], [(BUYER, "CFR", 100), ("CFR", SELLER, 100)]),
    ],
)
def test_a_registry_executed_in_part(refused, left, next_registry):
    publish(energy(BUYER, SELLER, 100), claim(BUYER2, SELLER, 7))
    session = with_the_bank(BUYER001=100, BUYER002=7)
    reversals.refuse_orders(session, refused, reason="Счёт арестован")
    assert (session.state, unpaid()) == ("executed", left)
    with pytest.raises(Refusal, match="already recorded as refused"):
        reversals.refuse_orders(session, refused, reason="Ещё раз")
    assert registry(pay(LATER, BUYER001=100, BUYER002=7)) == next_registry


def test_the_banks_statement_tells_which_orders_were_refused():
    publish(claim(BUYER, SELLER, 100), claim(BUYER2, SELLER, 7))
    session = with_the_bank(BUYER001=100, BUYER002=7)

    def refused_by(*orders):
        lines = ["1CClientBankExchange"]
        for number, line, rub in orders:
            lines += ["СекцияДокумент=Платежное поручение", f"Номер={number}", "Дата=21.05.2025", f"Сумма={rub}"]
            purpose = f"Сводный реестр № {session.pk}, строка {line}."
            lines += ["ДатаСписано=21.05.2025", f"НазначениеПлатежа={purpose}", "КонецДокумента"]
        return orders_not_executed(session, InputFile.from_text("kl_to_1c.txt", "\n".join([*lines, "КонецФайла"])))

    assert refused_by((1, 1, "60.00"), (3, 1, "40.00"), (3, 1, "40.00")) == [2]
    with pytest.raises(Refusal, match="order 1 with another amount"):
        refused_by((1, 1, "60.00"))
    with pytest.raises(Refusal, match="every order as executed"):
        refused_by((1, 1, "100.00"), (2, 2, "7.00"))


def test_a_cancelled_registry_leaves_no_refund_of_what_it_would_have_paid():
    publish(claim(BUYER, SELLER, 100))
    session = with_the_bank(BUYER001=70)
    publish(claim(BUYER, SELLER, 50))
    sessions.cancel(session, reason="Отказ банка")
    assert unpaid() == [(BUYER, SELLER, 50)]


def test_what_was_written_off_is_never_refunded_or_billed_again():
    publish(claim(BUYER, SELLER, 100))
    waiver = waivers.waive(Obligation.objects.get(), day=DUE, amount_rub=Decimal(100), reason="Банкротство")
    for rub, left in ((60, []), (100, []), (130, [(BUYER, SELLER, 30)]), (60, [])):
        publish(claim(BUYER, SELLER, rub), day=LATER)
        assert unpaid() == left
    reverse(waiver)
    assert unpaid() == [(BUYER, SELLER, 60)]


def test_a_waived_fee_is_not_charged_again_and_stopped_fees_are_given_back():
    publish(claim(BUYER, SELLER, 225_000))
    late_fees.charge_late_fees(day=LATER, due=LATER)
    waivers.waive(Obligation.objects.get(kind="late_fee"), day=LATER, amount_rub=Decimal(300), reason="Суд")
    assert late_fees.charge_late_fees(day=LATER, due=LATER) is None
    assert unpaid(kind="late_fee") == [(BUYER, SELLER, 400)]
    decisions.decide_in_shell(Decision.Kind.STOP_FEES, reason="Банкротство", participant=BUYER, day=date(2025, 5, 24))
    late_fees.charge_late_fees(day=LATER, due=LATER)
    assert (fees(), unpaid(kind="late_fee")) == ([(SELLER, 200)], [])


def test_a_session_keeps_the_details_that_it_was_recorded_with():
    publish(claim(BUYER, SELLER, 100))
    session = pay(BUYER001=100)
    then = Participant.objects.get(pk=SELLER)
    Participant.objects.filter(pk=SELLER).update(name="Новое имя", account="9" * 20)
    kept = selectors.bank_details(session)[SELLER]
    assert (kept.name, kept.account) == (then.name, then.account)


@pytest.mark.parametrize("stage", ["advance", "final"], ids=["a lower advance", "a negative true-up"])
def test_a_punctual_payment_that_is_entered_after_a_correction_counts_in_full(stage):
    advance = claim(BUYER, SELLER, 225_000, "kom", "advance_1", APRIL_14)
    publish(advance, stage="advance")
    lower = advance._replace(gross_kop=200_000_00) if stage == "advance" else claim(BUYER, SELLER, -25_000, "kom")
    publish(lower, stage=stage, day=date(2025, 5, 16))
    with pytest.raises(Refusal, match="is open"):
        outside(BUYER, SELLER, "225000.01", APRIL_14)
    assert unpaid() == [(BUYER, SELLER, 200_000)]
    outside(BUYER, SELLER, 225_000, APRIL_14)
    assert (unpaid(), fees(DUE)) == ([(SELLER, BUYER, 25_000)], [])
