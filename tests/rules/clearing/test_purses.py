"""Money in circles: the estimate of where rounds would end, and its correction in whole kopecks."""

from random import Random
from unittest.mock import patch

import pytest

from settlement.rules.clearing import estimate
from settlement.rules.clearing.estimate import estimate_spending
from settlement.rules.clearing.purses import Link, Owed, Purse, circulate


@pytest.mark.parametrize(
    ("cash", "tiers", "spent"),
    [
        ([30, 0], [[[(1, 100)]], []], [30, 0]),
        ([300, 0], [[[(1, 100)]], []], [100, 0]),
        ([1, 0, 0], [[[(1, 1)]], [[(2, 1)]], []], [1, 1, 0]),
        ([0, 0], [[[(1, 100)]], [[(0, 100)]]], [0, 0]),
        # Half of what 0 pays comes back, so its 100 go out twice over.
        ([100, 0, 0], [[[(1, 500), (2, 500)]], [[(0, 900)]], []], [200, 100, 0]),
        # 1 passes on only the 30 that it owes.
        ([100, 0, 0], [[[(1, 500), (2, 500)]], [[(0, 30)]], []], [130, 30, 0]),
        # The second tier gets only what the first leaves.
        ([100, 0, 0], [[[(1, 70)], [(2, 500)]], [[(2, 500)]], [[(1, 1)]]], [100, 71, 1]),
        ([10, 40, 0], [[[(2, 100)]], [[(2, 20)], [(0, 100)]], []], [30, 40, 0]),
        ([100, 100, 0], [[[(2, 10)]], [[(2, 50)]], []], [10, 50, 0]),
        ([5, 0], [[[(1, 300)]], [[(0, 200)]]], [205, 200]),
    ],
)
def test_the_estimate_is_where_endless_rounds_would_end(cash, tiers, spent):
    assert estimate_spending(cash, tiers) == spent


def random_purses(random):
    """A circle too long for plain rounds, with other debts, some of which two purses may pay."""
    purses = [Purse(random.choice((0, 0, 1, 5, 20))) for _ in range(random.randint(3, 6))]
    debts = []
    for place, purse in enumerate(purses[1:], 1):
        others = [other for other in purses if other is not purse]
        for _ in range(random.randint(0, 2)):
            targets = random.sample(others, random.randint(1, 2))
            purse.tiers.append([Link(Owed(random.randint(1, 60)), purse, target) for target in targets])
        debts += [link for tier in purse.tiers for link in tier]
        if shared := [link for link in debts if purse not in (link.source, link.target) and random.random() < 0.3]:
            purse.tiers.append([Link(link.owed, purse, link.target) for link in shared])
        following = purses[place % (len(purses) - 1) + 1]
        purse.tiers.insert(random.choice((0, 0, 0, 1)), [Link(Owed(random.randint(100, 300)), purse, following)])
    return purses


# The later seeds reach rare turns: a shared debt that is reopened, and a share that is ahead of its aim.
@pytest.mark.parametrize("seed", [*range(10), 79, 119, 356, 1204, 1783])
def test_whatever_the_estimate_says_money_is_conserved_and_paid_in_order(seed):
    random = Random(seed)
    purses = random_purses(random)
    links = [link for purse in purses for tier in purse.tiers for link in tier]
    opening, debts = {purse: purse.cash for purse in purses}, {link.owed: link.owed.left for link in links}
    with patch.object(estimate, "estimate_spending", return_value=[random.randint(0, 400) for _ in purses]):
        circulate(purses)
    for owed, kop in debts.items():
        assert 0 <= owed.left == kop - sum(link.paid for link in links if link.owed is owed)
    for purse in purses:
        paid = [link.paid for tier in purse.tiers for link in tier]
        assert min([purse.cash, *paid]) >= 0
        assert purse.cash == opening[purse] + sum(link.paid for link in links if link.target is purse) - sum(paid)
        for place, tier in enumerate(purse.tiers):
            if any(link.owed.left for link in tier):
                assert not purse.cash, "money lies idle"
                assert not any(link.paid for later in purse.tiers[place + 1 :] for link in later), "out of turn"


def test_a_purse_pays_its_last_kopeck():
    payer, payee = Purse(1), Purse()
    payer.tiers = [[Link(Owed(5), payer, payee)]]
    payer.spend(1)
    assert (payer.cash, payee.cash) == (0, 1)


@pytest.mark.parametrize(
    ("tiers", "in_order"),
    [
        ([[(0, 5), (0, 5)], [(3, 2)], [(5, 0)]], True),
        ([[(0, 5), (1, 4)], [(3, 2)]], False),
        ([[(0, 5)], [(0, 5)]], True),
    ],
)
def test_a_later_tier_is_paid_only_after_the_whole_of_an_earlier_one(tiers, in_order):
    purse = Purse()
    purse.tiers = [[Link(Owed(left), purse, Purse(), paid) for left, paid in tier] for tier in tiers]
    assert purse.keeps_order is in_order
