from collections import defaultdict
from datetime import date
from random import Random

import pytest

from settlement.rules.clearing.debts import Movement, Nature
from settlement.rules.clearing.order import is_set_off, place_in_order
from settlement.rules.clearing.registry import merge_payments
from settlement.rules.clearing.session import is_early, plan_session
from tests.rules.clearing.cases import DAY, conditions, debt, pay, unpaid

BILLION = 10**11


def test_the_earlier_date_goes_first_then_the_rank_then_pro_rata():
    debts = [
        debt("A", "B", 100, "kom"),
        debt("A", "C", 300, "kom"),
        debt("A", "B", 50, "kommod"),
        debt("A", "B", 20, "kommod", "shortfall_fine"),
        debt("A", "B", 10, "kommod", "late_fee"),
        debt("A", "B", 30, "balancing", due=date(2021, 1, 14)),
        debt("A", "B", 5, "kommod", "shortfall_fine", due=date(2025, 5, 22)),
    ]
    assert pay(debts, {"A": 141, "B": 0, "C": 0}) == {"A": 0, "B": 110, "C": 31}
    assert unpaid(debts) == [90, 269, 0, 0, 10, 0, 5]


@pytest.mark.parametrize(("day", "left"), [(date(2021, 3, 31), [0, 50, 50]), (date(2021, 4, 1), [100, 0, 0])])
def test_modernisation_goes_before_kom_from_april_2021(day, left):
    debts = [debt("A", "B", 100, "kom"), debt("A", "B", 50, "kommod"), debt("A", "B", 50, "kommod", "shortfall_fine")]
    pay(debts, {"A": 100, "B": 0}, day)
    assert unpaid(debts) == left


def test_money_received_is_used_again():
    debts = [debt("C", "D", 70), debt("B", "C", 80, "day_ahead"), debt("A", "B", 100)]
    assert pay(debts, {"A": 100, "B": 0, "C": 0, "D": 0}) == {"A": 0, "B": 20, "C": 10, "D": 70}


def test_a_direct_debt_to_a_party_with_no_account_waits_and_holds_nothing_up():
    debts = [debt("A", "X", 100, due=date(2020, 1, 1)), debt("A", "B", 60)]
    assert pay(debts, {"A": 100, "B": 0}) == {"A": 40, "B": 60}


def test_stopped_and_credited_fines_stay_out():
    debts = [debt(debtor, creditor, 10, "kommod", "shortfall_fine") for debtor, creditor in ("AB", "AS", "SB", "LB")]
    debts += [debt("L", "B", 10, "dpm", "shortfall_fine"), debt("S", "B", 10, "kommod")]
    pay(debts, dict.fromkeys("ABSL", 100), stopped=frozenset("S"), credited=frozenset({"L kommod"}))
    assert unpaid(debts) == [0, 10, 10, 10, 0, 0]


def test_a_payment_to_a_party_with_no_account_is_deferred_until_the_account_appears():
    cell = debt("A", "S", 100, "day_ahead")
    assert pay([cell], {"A": 100}) == {"A": 0}
    assert (cell.open, cell.deferred) == (0, 100)
    assert pay([cell], {"S": 0}) == {"S": 100}
    assert cell.held == 0


def advance(kop, **more):
    return debt("A", "S", kop, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05", **more)


def test_a_deferred_advance_waits_for_the_21st_of_the_next_month():
    debts = [advance(0, deferred=100), debt("S", "B", 30, "day_ahead", "refund")]
    assert pay(debts, {"S": 0, "B": 0}, date(2025, 6, 20)) == {"S": 0, "B": 0}
    assert pay(debts, {"S": 0, "B": 0}, date(2025, 6, 21)) == {"S": 70, "B": 30}


def test_an_advance_is_deferred_only_up_to_the_refunds_owed():
    debts = [advance(100), debt("S", "B", 30, "day_ahead", "refund", date(2025, 5, 21))]
    debts.append(debt("S", "C", 500, due=date(2025, 1, 1)))
    assert pay(debts, {"A": 100, "S": 0, "B": 0, "C": 0}) == {"A": 0, "S": 0, "B": 0, "C": 70}
    assert debts[0].deferred == 30


def test_an_advance_is_not_kept_against_a_refund_that_was_set_off():
    debts = [advance(100), debt("A", "S", 40, "day_ahead"), debt("S", "B", 30, "day_ahead", "refund")]
    assert pay(debts, {"A": 140, "S": 0, "B": 0}) == {"A": 0, "S": 110, "B": 30}


def owed_by_x():
    kinds = [("day_ahead", "final"), ("balancing", "final"), ("regulated", "final"), ("non_price", "final")]
    kinds += [(market, "late_fee") for market, _ in kinds]
    debts = {f"{market} {kind}": debt("X", "B", 10, market, kind) for market, kind in kinds}
    debts["older"] = debt("X", "B", 10, "balancing", due=date(2020, 1, 1))
    debts["refund"] = debt("X", "B", 10, "day_ahead", "refund", due=date(2024, 1, 1))
    debts["capacity"] = debt("X", "B", 10, "kom", due=date(2019, 1, 1))
    return debts


@pytest.mark.parametrize(
    ("day", "order"),
    [
        (date(2025, 3, 31), "day_ahead late_fee, balancing late_fee, day_ahead final, balancing final"),
        (
            date(2025, 4, 1),
            "day_ahead late_fee, balancing late_fee, regulated late_fee, non_price late_fee, "
            "regulated final, non_price final, day_ahead final, balancing final",
        ),
    ],
)
def test_the_order_of_set_off(day, order):
    debts, settled = owed_by_x(), []
    for _ in debts:
        pay([debt("A", "X", 0, "day_ahead", deferred=10), *debts.values()], {"B": 0}, day)
        settled += [name for name, each in debts.items() if not each.open and name not in settled]
    assert settled == ["refund", "older", *order.split(", ")]


def test_payments_that_agree_are_merged():
    debts = [debt(buyer, seller, 10, "day_ahead") for buyer in "AB" for seller in "ST"]
    debts.append(debt("A", "S", 7, "day_ahead", due=date(2021, 1, 28)))
    terms = {each.id: each.terms for each in debts}
    moves = plan_session(debts, conditions({"A": 99, "B": 99, "S": 0}))
    merged = merge_payments((terms[debt_id], movement, kop) for debt_id, movement, kop in moves)
    assert sorted((key.payer, key.payee, kop) for key, kop in merged.items()) == [
        ("A", "CFR", 7),
        ("A", "CFR", 20),
        ("B", "CFR", 20),
        ("CFR", "S", 7),
        ("CFR", "S", 20),
    ]


def test_one_kopeck_clears_a_circle_of_billions_and_no_money_clears_nothing():
    debts = [debt("A", "B", 3 * BILLION), debt("B", "C", 2 * BILLION), debt("C", "A", 5 * BILLION)]
    idle = [debt("D", "E", BILLION), debt("E", "D", BILLION)]
    assert pay(debts + idle, {"A": 1, "B": 0, "C": 0, "D": 0, "E": 0}) == {"A": 0, "B": 1, "C": 0, "D": 0, "E": 0}
    assert unpaid(debts + idle) == [BILLION - 1, 0, 3 * BILLION, BILLION, BILLION]


def test_a_circle_with_a_small_way_out_is_still_paid_pro_rata():
    debts = [debt("A", "B", BILLION), debt("A", "C", 1000), debt("B", "A", BILLION)]
    assert pay(debts, {"A": 100, "B": 0, "C": 0}) == {"A": 0, "B": 0, "C": 100}
    assert debts[0].open == pytest.approx(0.9 * BILLION, rel=1e-3)


def test_a_circle_through_a_set_off_does_not_crawl():
    debts = [debt("B", "S", BILLION, "day_ahead"), debt("S", "B", BILLION, "day_ahead", "refund")]
    assert pay(debts, {"B": 1, "S": 0}) == {"B": 1, "S": 0}
    assert unpaid(debts) == [0, 0]


def random_market(random):
    parties, scale = "ABCDEFG"[: random.randint(2, 7)], random.choice((20, 10**4, BILLION))
    debts = [
        debt(
            *random.sample(parties, 2),
            random.randint(1, random.choice((20, scale))),
            (market := random.choice(("kom", "kommod", "day_ahead", "non_price"))),
            random.choice(("final", "refund", "advance_1", "late_fee")),
            date(2025, 5, random.choice((14, 21, 21, 28))),
            random.choice(("2025-04", "2025-05")),
            deferred=random.choice((0, 0, 0, 9)) if market == "day_ahead" else 0,
        )
        for _ in range(random.randint(2, 30))
    ]
    return debts, {code: random.choice((0, 1, 7, scale // 3)) for code in parties if random.random() < 0.85}


@pytest.mark.parametrize("seed", range(4))
def test_random_markets_keep_every_invariant(seed):
    random = Random(seed)
    for _ in range(150):
        debts, balances = random_market(random)
        given, before = conditions(balances), {each.id: (each.held, each.deferred) for each in debts}
        moves = plan_session(debts, given)
        closing = pay(debts, balances)
        assert sum(closing.values()) + sum(each.held for each in debts) == sum(balances.values()) + sum(
            held for held, _ in before.values()
        )
        assert min(closing.values(), default=0) >= 0
        paid = {move.debt_id for move in moves if move.movement == Movement.PAID}
        owing, refunds, kept = defaultdict(list), defaultdict(int), defaultdict(int)
        for each in debts:
            if each.open and given.admits(each.terms):
                owing[each.terms.debtor].append(place_in_order(each.terms, given.ranks))
                if each.terms.nature == Nature.REFUND and is_set_off(each.terms, DAY):
                    refunds[each.terms.debtor] += each.open
            kept[each.terms.creditor] += each.deferred - (before[each.id][1] if is_early(each.terms, DAY) else 0)
            assert not each.transit
        for each in (each for each in debts if each.id in paid):
            assert all(place_in_order(each.terms, given.ranks) <= place for place in owing[each.terms.debtor])
        for code, kop in closing.items():
            assert not (kop and owing[code]), "money lies idle"
            assert kept[code] <= refunds[code]


def moves_of(debts, balances, day=DAY, **more):
    places = {each.id: place for place, each in enumerate(debts)}
    moves = plan_session(debts, conditions(balances, day, **more))
    return sorted((places[debt_id], Movement(movement).name, kop) for debt_id, movement, kop in moves)


def test_a_successor_pays_and_is_paid_and_owes_itself_nothing():
    debts = [debt("OLD", "NEW", 1), debt("OLD", "B", 10), debt("B", "OLD", 20), debt("B", "C", 5)]
    debts.append(debt("OLD", "NEW", 40, "day_ahead"))
    assert moves_of(debts, {"NEW": 50, "B": 15, "C": 0}, successors={"OLD": "NEW"}) == [
        (0, "NETTED", 1),
        (1, "PAID", 10),
        (2, "PAID", 20),
        (3, "PAID", 5),
        (4, "PAID", 40),
        (4, "PASSED_ON", 40),
    ]


def test_a_guarantee_is_paid_by_the_bank_and_a_surety_whatever_its_letter_of_credit():
    debts = [debt("L", "B", 10, "kommod", kind) for kind in ("guarantee", "surety")]
    assert moves_of(debts, {"L": 99, "B": 0}, credited=frozenset({"L kommod"})) == [(1, "PAID", 10)]


def test_a_debt_is_paid_from_its_due_date_and_not_before():
    debts = [debt("A", "B", 10, due=DAY), debt("A", "A", 5, due=date(2025, 5, 22))]
    assert moves_of(debts, {"A": 99, "B": 0}) == [(0, "PAID", 10)]
    assert not conditions({"A": 0}).admits(debts[1].terms)


def gain(kop):
    return debt("S", "CFR", kop, "kom", "cfr_gain")


def test_cfr_keeps_its_gain_out_of_the_oldest_money_and_never_from_the_sellers_account():
    debts = [gain(25), debt("A", "S", 100, "day_ahead", due=DAY), debt("A", "S", 5, "day_ahead", deferred=10)]
    assert moves_of(debts[:1], {"S": 99, "CFR": 0}) == []
    assert moves_of(debts[:1], {"S": 99, "CFR": 0}, debits_gains=True) == [(0, "PAID", 25)]
    assert moves_of(debts, {"A": 105, "S": 0, "CFR": 0}) == [
        (0, "KEPT", 25),
        (1, "KEPT_BACK", 10),
        (1, "PAID", 100),
        (1, "PASSED_ON", 90),
        (2, "KEPT_BACK", 5),
        (2, "KEPT_DEFERRED", 10),
        (2, "PAID", 5),
    ]


def test_deferred_money_is_set_off_before_it_is_released():
    debts = [debt("A", "S", 50, "day_ahead", deferred=40), debt("S", "B", 30, "day_ahead", "refund")]
    assert moves_of(debts, {"A": 50, "S": 0, "B": 0}) == [
        (0, "PAID", 50),
        (0, "PASSED_ON", 50),
        (0, "RELEASED", 10),
        (0, "USED_IN_SET_OFF", 30),
        (1, "PASSED_ON", 30),
        (1, "SET_OFF", 30),
    ]


def test_a_party_pays_a_refund_from_its_account_before_any_set_off():
    debts = [debt("A", "S", 0, "day_ahead", deferred=40), debt("S", "B", 30, "day_ahead", "refund")]
    assert moves_of(debts, {"S": 30, "B": 0}) == [(0, "RELEASED", 40), (1, "PAID", 30), (1, "PASSED_ON", 30)]


def test_an_advance_that_was_deferred_earlier_counts_against_the_refunds():
    debts = [advance(100, deferred=20), debt("S", "B", 30, "day_ahead", "refund", DAY)]
    debts.append(debt("S", "C", 500, due=date(2025, 1, 1)))
    assert pay(debts, {"A": 100, "S": 0, "B": 0, "C": 0}) == {"A": 0, "S": 0, "B": 0, "C": 90}


@pytest.mark.parametrize(
    ("market", "reverse", "day", "early"),
    [
        ("day_ahead", False, date(2025, 3, 31), True),
        ("day_ahead", True, date(2025, 3, 31), False),
        ("non_price", False, date(2025, 3, 31), False),
        ("non_price", False, date(2025, 4, 1), True),
    ],
)
def test_only_an_advance_that_may_be_set_off_waits(market, reverse, day, early):
    terms = debt("A", "S", 1, market, "advance_2", period="2025-03").terms
    assert is_early(terms._replace(reverse=reverse), day) is early
    assert not is_set_off(terms._replace(via_cfr=False), day)


def test_a_claims_share_goes_first_to_its_part_that_is_late():
    debts = [debt("A", "B", 30), debt("A", "B", 30), debt("A", "C", 60), debt("A", "C", 60)]
    debts[1].terms = debts[1].terms._replace(late_after=date(2025, 5, 28))
    assert moves_of(debts, {"A": 120, "B": 0, "C": 0}) == [
        (0, "PAID", 30),
        (1, "PAID", 10),
        (2, "PAID", 40),
        (3, "PAID", 40),
    ]


def test_a_claim_and_its_rise_are_settled_once_between_a_payment_and_a_set_off():
    debts = [debt("S", "B", 30, "day_ahead", "refund") for _ in range(2)]
    debts[1].terms = debts[1].terms._replace(late_after=date(2025, 5, 28))
    moves = moves_of([*debts, debt("A", "S", 0, "day_ahead", deferred=40)], {"S": 20})
    assert [move for move in moves if move[1] in ("PAID", "SET_OFF")] == [
        (0, "PAID", 20),
        (0, "SET_OFF", 10),
        (1, "SET_OFF", 30),
    ]


def test_roundings_do_not_pile_up_when_money_comes_a_kopeck_at_a_time():
    debts = [debt("A", "X", 200), debt("A", "Y", 100), debt("B", "A", 1), debt("C", "B", 1), debt("D", "A", 1)]
    closing = pay(debts, {"A": 1, "B": 0, "C": 1, "D": 1, "X": 0, "Y": 0})
    assert (closing["X"], closing["Y"]) == (2, 1)


def test_only_an_advance_waits_for_the_21st():
    assert not is_early(debt("A", "S", 1, "day_ahead", "final", period="2025-05").terms, DAY)


def test_a_deferred_advance_stays_while_a_new_part_of_it_goes_on():
    assert moves_of([advance(100, deferred=20)], {"A": 100, "S": 0}) == [(0, "PAID", 100), (0, "PASSED_ON", 100)]


def test_before_april_2025_money_from_other_markets_is_not_set_off():
    debts = [debt("A", "X", 0, "non_price", deferred=10), debt("X", "B", 10, "day_ahead")]
    assert moves_of(debts, {"B": 0}, date(2025, 3, 31)) == []


def test_a_party_with_an_account_has_nothing_but_refunds_set_off():
    debts = [debt("A", "S", 0, "day_ahead", deferred=10), debt("S", "B", 10, "day_ahead", due=DAY), debt("S", "C", 10)]
    assert pay(debts, {"S": 0, "B": 0, "C": 0}) == {"S": 0, "B": 0, "C": 10}


def test_a_debt_to_itself_that_is_settled_makes_no_entry():
    assert moves_of([debt("A", "A", 0)], {"A": 0}) == []


def seller_with_a_refund(code, refund_kop):
    """It has an advance of 100 coming, and an older debt that takes all that reaches its account."""
    coming = debt("A", code, 100, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05")
    return [coming, debt(code, "B", refund_kop, "day_ahead", "refund", DAY), debt(code, "C", 999)]


@pytest.mark.parametrize("deferred", [0, 10])
def test_what_is_kept_of_an_advance_falls_with_the_refund(deferred):
    debts = [*seller_with_a_refund("S", 30), debt("A", "S", 10 - deferred, "day_ahead", deferred=deferred)]
    assert pay(debts, {"A": 110 - deferred, "S": 0, "B": 0, "C": 0}) == {"A": 0, "S": 0, "B": 10, "C": 80}
    assert debts[0].deferred == 20


@pytest.mark.parametrize("sellers", [5, 6, 12, 50])
def test_a_refund_that_is_set_off_frees_the_next_sellers_advance_in_turn(sellers):
    """What each seller gets back, it pays to the next."""
    codes = [f"S{number}" for number in range(sellers)]
    debts = [debt("A", codes[0], 10, "day_ahead")]
    for code, following in zip(codes, [*codes[1:], "C"], strict=True):
        coming, refund, _ = seller_with_a_refund(code, 100)
        debts += [coming, refund, debt(code, following, 999, "day_ahead")]
    closing = pay(debts, {"A": 100 * sellers + 10} | dict.fromkeys([*codes, "B", "C"], 0))
    assert [each.deferred for each in debts[1::3]] == [90] * sellers
    assert (closing["B"], closing["C"]) == (10 * sellers, 10)


def test_an_advance_of_which_half_pays_its_own_refund_stays_deferred_up_to_the_rest_of_it():
    """1,024 of the refund is set off. That frees as much, of which 512 pays the refund, and so on: 2,048 in all."""
    coming = debt("A", "S", 10_000, "day_ahead", "advance_1", date(2025, 5, 14), "2025-05")
    refund = debt("S", "B", 10_000, "day_ahead", "refund", DAY)
    other = debt("S", "C", 10_000 - 1024, "day_ahead", "final", DAY)
    closing = pay([coming, refund, other, debt("A", "S", 1024, "day_ahead")], {"A": 11_024, "S": 0, "B": 0, "C": 0})
    assert coming.deferred == refund.open
    assert abs(closing["B"] - 2048) <= 1


def test_an_advance_that_pays_its_own_refund_a_kopeck_at_a_time_does_not_crawl():
    debts = [*seller_with_a_refund("S", 100)[:2], debt("A", "S", 1, "day_ahead")]
    assert pay(debts, {"A": 101, "S": 0, "B": 0}) == {"A": 0, "S": 1, "B": 100}


@pytest.mark.parametrize(("arrives", "kept", "passed"), [(15, 15, 0), (25, 20, 5)])
def test_an_advance_that_comes_later_in_the_session_is_kept_too(arrives, kept, passed):
    """The buyer gets the money for it only once another seller's advance is freed."""
    freed = [*seller_with_a_refund("T", 100)[:2], debt("A", "T", arrives, "day_ahead"), debt("T", "Z", 999)]
    waiting = seller_with_a_refund("S", 30)
    waiting[0].terms = waiting[0].terms._replace(debtor="Z")
    debts = [*freed, *waiting, debt("A", "S", 10, "day_ahead")]
    closing = pay(debts, {"A": 110 + arrives} | dict.fromkeys("STZBC", 0))
    assert (waiting[0].deferred, closing["C"]) == (kept, passed)


def test_cfr_keeps_its_gain_though_the_balances_have_no_account_of_its_own():
    debts = [gain(25), debt("A", "S", 100, "day_ahead")]
    assert pay(debts, {"A": 100, "S": 0}) == {"A": 0, "S": 75}
