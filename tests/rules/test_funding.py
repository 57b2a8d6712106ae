"""A bank takes payments one by one, so each must be funded at its turn."""

from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from settlement.rules import funding
from settlement.rules.funding import Transfer, funded_order
from settlement.rules.messages import Refusal


def orders(text, **balances):
    """`AB5` is five kopecks from A to B."""
    return funded_order([Transfer(word[0], word[1], int(word[2:])) for word in text.split()], balances)


def test_a_payer_waits_for_its_money_and_then_pays_in_the_order_given():
    assert orders("AB7 AC3 ZA10", Z=10) == [(2, 10), (0, 7), (1, 3)]


def test_a_circle_is_paid_in_whole_transfers_where_it_can_be():
    assert sorted(orders("AB8 AB2 BA3 BA7", A=2, B=8)) == [(0, 8), (1, 2), (2, 3), (3, 7)]


def test_money_stays_in_a_circle_until_the_circle_is_paid():
    assert orders("BA5 BC9 CB9", B=5) == [(1, 5), (2, 5), (1, 4), (2, 4), (0, 5)]


@pytest.mark.parametrize(("text", "balances"), [("AB5 BA5", {}), ("AB5", {"A": 4}), ("AB999999 BA999999", {})])
def test_payments_that_no_money_can_start_are_refused(text, balances):
    with pytest.raises(Refusal, match="hold too little"):
        orders(text, **balances)


@pytest.mark.parametrize("seed", range(4))
def test_every_transfer_is_paid_in_full_and_no_account_goes_below_zero(seed):
    random = Random(seed)
    for _ in range(15):
        transfers = [Transfer(*random.sample("ABCDEF", 2), random.randint(1, 60)) for _ in range(random.randint(2, 20))]
        net, paid = Counter(), Counter()
        for payer, payee, kop in transfers:
            net.update({payer: -kop, payee: kop})
        cash = Counter({code: max(0, -kop) + random.randint(1, 3) for code, kop in net.items()})
        for place, kop in funded_order(transfers, cash):
            payer, payee, _ = transfers[place]
            assert 0 < kop <= cash[payer]
            cash.update({payer: -kop, payee: kop})
            paid[place] += kop
        assert paid == {place: each.kop for place, each in enumerate(transfers)}


def test_a_file_that_needs_too_many_splits_is_refused():
    with patch.object(funding, "MOST_SPLITS", 4):
        assert orders("AB100 BA100", A=40) == [(0, 40), (1, 40), (0, 40), (1, 40), (0, 20), (1, 20)]
        with pytest.raises(Refusal, match="hold too little"):
            orders("AB130 BA130", A=40)
