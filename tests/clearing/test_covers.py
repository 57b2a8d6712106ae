from datetime import date, datetime
from decimal import Decimal

import pytest
import time_machine
from django.db.models import Q

from registries.clearing.cover_notices import COVER_NOTICES, cover_notice_deadlines
from settlement.capacity.models import Contract
from settlement.clearing import arranging, covers, services, work
from settlement.clearing.models import Call, Cover, Obligation
from settlement.market.models import Participant
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import COUNCIL, OPERATOR
from tests.clearing.cases import (
    BUYER,
    BUYER2,
    DUE,
    SELLER,
    SELLER2,
    SURETY,
    claim,
    pay,
    publish,
    registry,
    told,
    unpaid,
)
from tests.support import document_bytes, sheet_rows

pytestmark = pytest.mark.usefixtures("market")
CALL_DAY, SURETY_DAY = date(2025, 5, 22), date(2025, 5, 28)


def cover(rub, number="1", **terms):
    giver = {"kind": "guarantee"} if "bank" in terms else {"kind": "surety", "surety_id": SURETY}
    common = {"debtor_id": SELLER, "market": "kommod", "valid_from": date(2020, 1, 1)}
    return covers.save_cover(Cover(number=number, amount_rub=Decimal(rub), **(common | giver | terms)))


def fines(first=300, second=100, due=DUE):
    owed = [
        claim(SELLER, buyer, rub, kind="shortfall_fine", due=due) for buyer, rub in ((BUYER, first), (BUYER2, second))
    ]
    publish(*owed, period=Period.of(due) - 1)


def call(day=CALL_DAY):
    pay(day)
    return covers.call_covers(day=day)


def blocked():
    return list(Obligation.objects.filter(kind="shortfall_fine").order_by("id").values_list("open_rub", "blocked_rub"))


def test_a_surety_owes_on_the_28th_and_the_block_lifts_as_it_pays():
    cover(200)
    fines()
    call()
    assert blocked() == [(300, 150), (100, 50)]
    assert covers.call_covers(day=CALL_DAY) == []
    assert registry(pay(date(2025, 5, 27), SELLER01=999, SURETY01=999)) == [(SELLER, BUYER, 150), (SELLER, BUYER2, 50)]
    with pytest.raises(Refusal, match="blocked under cover"):
        services.pay_outside(day=SURETY_DAY, payer=SELLER, payee=BUYER, amount_rub=Decimal(1), reference="1")
    assert registry(pay(SURETY_DAY, SELLER01=999, SURETY01=40)) == [(SURETY, BUYER, 30), (SURETY, BUYER2, 10)]
    assert blocked() == [(120, 120), (40, 40)]
    blocking = "Fines of SELLER01 for 200.00 RUB are blocked. Under surety 1 they are due on 28.05.2025."
    assert blocking in told(SURETY) and blocking in told(SELLER)
    assert told("ATS") == ["Cover 1 for the fines of SELLER01 is spent."]


def test_cover_is_called_only_after_the_session_of_the_next_working_day():
    cover(200)
    fines()
    pay(DUE)
    for day, problem in ((DUE, "called from 2025-05-22"), (CALL_DAY, "none has been executed")):
        with pytest.raises(Refusal, match=problem):
            covers.call_covers(day=day)
    pay(CALL_DAY)
    for day, calls in ((22, 0), (23, 1), (23, 1)):
        with time_machine.travel(datetime(2025, 5, day, 12)):
            work.call_covers_when_due()
        assert Call.objects.count() == calls


def test_additional_cover_waits_for_the_first_and_a_moved_start_resets_the_count():
    cover(999, "extra", additional=True, surety_id=SELLER2)
    first = cover(500)
    fines()
    assert [(each.cover.number, each.amount_rub) for each in call()] == [("1", 400)]
    fines(due=date(2025, 6, 23))
    assert [(each.cover.number, each.amount_rub) for each in call(date(2025, 6, 24))] == [("1", 100), ("extra", 300)]
    covers.change_cover(first, counted_from=date(2025, 7, 1))
    fines(due=date(2025, 7, 21))
    assert [(each.cover.number, each.amount_rub) for each in call(date(2025, 7, 22))] == [("1", 400)]


def test_a_guarantees_block_lifts_only_when_the_creditor_is_paid_in_full():
    cover(999, bank="Банк")
    fines()
    [demand] = call()
    assert registry(pay(date(2025, 5, 23), SELLER01=999)) == []
    covers.receive_guarantee(demand, day=SURETY_DAY, amount_rub=Decimal(200), reference="1")
    assert "by 29.05.2025" in told("CFR")[-1]
    assert registry(pay(SURETY_DAY)) == [("CFR", BUYER, 150), ("CFR", BUYER2, 50)]
    assert blocked() == [(300, 300), (100, 100)]
    with pytest.raises(Refusal, match=r"Only 200\.00"):
        covers.receive_guarantee(demand, day=SURETY_DAY, amount_rub=Decimal(201), reference="2")
    covers.receive_guarantee(demand, day=SURETY_DAY, amount_rub=Decimal(200), reference="2")
    pay(date(2025, 5, 29), absent=[BUYER2])
    assert blocked() == [(0, 0), (100, 100)]


def test_the_council_hears_of_a_default_and_a_withdrawn_call_frees_the_fines():
    cover(999, bank="Банк")
    fines()
    [demand] = call()
    covers.record_default(demand, day=SURETY_DAY)
    assert told("COUNCIL") == ["Банк has failed to pay 400.00 RUB under guarantee 1 for SELLER01."]
    assert blocked() == [(300, 300), (100, 100)]
    covers.withdraw_call(demand, day=SURETY_DAY, reference="Решение")
    assert registry(pay(SURETY_DAY, SELLER01=999)) == [(SELLER, BUYER, 300), (SELLER, BUYER2, 100)]


def test_a_lowered_fine_takes_back_the_debtors_part_first_and_then_the_suretys():
    cover(200)
    fines()
    call()
    fines(100, 80)
    assert unpaid() == [(SELLER, BUYER2, 30), (SURETY, BUYER, 100), (SURETY, BUYER2, 50)]


def arrange(code, kind, **more):
    return arranging.arrange(
        participant=Participant(pk=code), kind=kind, since=date(2020, 1, 1), basis="Письмо", **more
    )


@pytest.mark.parametrize("giver", [{}, {"bank": "Банк"}])
@pytest.mark.parametrize(
    ("day", "outside", "called"),
    [
        (date(2025, 3, 31), [BUYER, BUYER2], 400),
        (date(2025, 4, 22), [BUYER, BUYER2], 0),
        (date(2025, 4, 22), [BUYER], 400),
    ],
)
def test_from_april_2025_fines_owed_only_outside_the_bank_are_not_called(giver, day, outside, called):
    cover(999, **giver)
    fines(due=date(2025, 3, 21))
    for code in outside:
        arrange(code, "outside_bank")
    assert sum(each.amount_rub for each in call(day)) == called


def test_stopped_fines_are_not_called_and_a_letter_of_credit_holds_fines_until_it_ends():
    cover(50)
    fines()
    arrange(BUYER2, "stopped")
    letter = arrange(SELLER, "letter_of_credit", market="kommod")
    assert registry(pay(SELLER01=999)) == []
    arranging.end_arrangement(letter, until=DUE)
    call()
    assert blocked() == [(300, 50), (100, 0)]
    assert registry(pay(date(2025, 5, 23), SELLER01=999)) == [(SELLER, BUYER, 250)]


def test_bad_cover_is_refused_with_every_cause():
    with pytest.raises(Refusal) as refusal:
        cover(0, bank="Банк", surety_id=SURETY, additional=True, valid_until=date(2019, 1, 1))
    assert [problem.place for problem in refusal.value.problems] == [
        "surety",
        "additional",
        "amount_rub",
        "valid_until",
    ]


def test_cover_for_one_gtp_leaves_the_other_fines_alone(capacity_example):
    contract = Contract.objects.filter(mechanism="kommod").earliest("id")
    seller = contract.gtp.participant_id
    cover(999, debtor_id=seller, gtp=contract.gtp)
    publish(*(claim(seller, BUYER, 50, kind="shortfall_fine", contract=each) for each in (contract.number, "Другой")))
    call()
    assert blocked() == [(50, 50), (50, 0)]


def test_two_changes_of_one_cover_are_both_kept():
    first = cover(100)
    second = Cover.objects.get(pk=first.pk)
    covers.change_cover(first, valid_until=date(2030, 1, 1))
    covers.change_cover(second, counted_from=date(2021, 1, 1))
    assert Cover.objects.values_list("valid_until", "counted_from").get() == (date(2030, 1, 1), date(2021, 1, 1))


def test_the_three_notices_are_signed_and_have_deadlines(time_machine):
    def standing():
        found = cover_notice_deadlines(Period(2025, 5), WorkingCalendar())
        return [(each.due.day, str(each.standing(date(2025, 5, 31)))) for each in found]

    time_machine.move_to("2025-05-22 18:00+03:00")
    cover(100)
    cover(200, "2", bank="Банк")
    fines()
    surety, guarantee = call()
    covers.record_default(guarantee, day=CALL_DAY)
    covers.receive_guarantee(guarantee, day=CALL_DAY, amount_rub=Decimal(200), reference="1")
    assert standing() == [(26, "missed"), (23, "missed"), (23, "missed")]
    drain(Q(kind=COVER_NOTICES.name))
    assert standing() == [(26, "kept"), (23, "kept"), (23, "kept")]
    for name, row in (
        (f"{OPERATOR}_CFR_SURETY_SPENT_202505_C{surety.pk}", (100, 100, 0)),
        (f"{OPERATOR}_CFR_GUARANTEE_SPENT_202505_C{guarantee.pk}", (200, 200, 0)),
        (f"{COUNCIL}_CFR_GUARANTEE_DEFAULT_202505_C{guarantee.pk}", (200, 200, 200)),
    ):
        assert row in [each[2:5] for each in sheet_rows(document_bytes(f"{name}_v1.xlsx"))]
