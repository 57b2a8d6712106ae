import runpy
from collections import Counter
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from settlement.rules.matrices import building
from settlement.rules.matrices.building import build_matrix, strays
from settlement.rules.matrices.positions import Market, Position
from settlement.rules.matrices.requirements import Matrix, broken_requirements
from settlement.rules.messages import Refusal
from settlement.rules.numbers import from_units
from tests.rules.examples import EXAMPLES

check = runpy.run_path(str(EXAMPLES / "matrix/check"))["faults"]


def sells(code, kwh, kop, sector="day_ahead", **lists):
    return Position(code, sector, "sell", kwh, kop, **lists)


def buys(code, kwh, kop, sector="day_ahead", **lists):
    return Position(code, sector, "buy", kwh, kop, **lists)


def build(*positions):
    return build_matrix(Market.of(positions))


def judged(matrix):
    """What the examples' independent check finds wrong."""
    buyers = matrix.market.buyers
    positions = [
        vars(each)
        | {"cost_rub": from_units(each.cost_kop, 2)}
        | {name: "yes" if getattr(each, name) else "no" for name in ("consumption_only", "debtor")}
        for side in matrix.market
        for each in side
    ]
    cells = [
        {"seller": seller.participant, "seller_sector": seller.sector}
        | {"buyer": buyers[place].participant, "buyer_sector": buyers[place].sector}
        | {"volume_kwh": kwh, "cost_rub": from_units(kop, 2)}
        for seller, row in matrix.rows()
        for place, kwh, kop in row
    ]
    return check(positions, cells)


def random_market(seed, tiny_share):
    """Positions are the sums of random permitted trades, so some matrix is sure to exist."""
    random, volumes, costs = Random(seed), Counter(), Counter()
    lists = {f"TRAD{n:04}": (random.random() < 0.3, random.random() < 0.2) for n in range(random.randint(4, 20))}
    sellers, buyers = ([(c, s, side) for c in lists for s in ("day_ahead", "balancing")] for side in ("sell", "buy"))
    tiny = {each for each in sellers + buyers if random.random() < tiny_share}
    for _ in range(6 * len(sellers)):
        seller, buyer = random.choice(sellers), random.choice(buyers)
        barred = buyer[1] == "day_ahead" if seller[1] == "balancing" else lists[seller[0]][0] and lists[buyer[0]][1]
        if not (barred or seller[0] == buyer[0] or tiny & {seller, buyer} & volumes.keys()):
            kwh = 1 if tiny & {seller, buyer} else int(10 ** random.uniform(2, 8))
            volumes.update({seller: kwh, buyer: kwh})
            costs.update(dict.fromkeys((seller, buyer), kwh * random.randint(100, 200)))
    return Market.of(Position(*who, volumes[who], costs[who], *lists[who[0]]) for who in volumes)


@pytest.mark.parametrize("first_seed", range(0, 25, 5))
@pytest.mark.parametrize("tiny_share", [0, 0.2, 0.5])
def test_the_check_accepts_seeded_random_markets(tiny_share, first_seed):
    markets = [random_market(seed, tiny_share) for seed in range(first_seed, first_seed + 5)]
    assert [judged(build_matrix(market)) for market in markets] == [[]] * 5
    assert any(each.volume_kwh == 1 for market in markets for each in market.sellers) == bool(tiny_share)


def test_a_market_with_no_limits_is_exactly_proportional():
    matrix = build(sells("A", 300, 60_000), sells("B", 100, 20_000), buys("X", 240, 36_000), buys("Y", 160, 44_000))
    assert matrix.volumes_kwh.tolist() == [[180, 120], [60, 40]]
    assert matrix.costs_kop.tolist() == [[27_000, 33_000], [9000, 11_000]]
    assert strays(matrix) == (0, 0)


def test_the_order_of_positions_moves_nothing():
    positions = [each for side in random_market(1, 0.2) for each in side]
    assert (build(*positions).costs_kop == build(*reversed(positions)).costs_kop).all()


def test_cells_that_must_be_zero_are_found_exactly():
    """The balancing seller fills the balancing buyer, which plain scaling would only creep towards."""
    matrix = build(
        *(sells("A", 10**9, 10**11, "balancing"), sells("B", 6 * 10**9, 6 * 10**11)),
        *(buys("X", 10**9, 10**11, "balancing"), buys("Y", 2 * 10**9, 2 * 10**11), buys("Z", 4 * 10**9, 4 * 10**11)),
    )
    assert matrix.volumes_kwh.tolist() == [[10**9, 0, 0], [0, 2 * 10**9, 4 * 10**9]]


def test_a_market_one_kwh_from_a_dead_end_still_adds_up():
    large = 10**10
    matrix = build(
        *(sells("A", large, 100 * large, "balancing"), sells("B", large + 1, 100 * large + 100)),
        *(buys("X", large + 1, 100 * large + 100, "balancing"), buys("Y", large, 100 * large)),
    )
    assert matrix.volumes_kwh.tolist() == [[large, 0], [1, large]]


def test_tiny_positions_are_paired_as_their_costs_require():
    costs = (110, 150, 190, 130)
    sellers = [sells(f"S{n}", 1, kop) for n, kop in enumerate(costs)]
    matrix = build(*sellers, *(buys(f"B{n}", 1, kop) for n, kop in enumerate(reversed(costs))))
    assert matrix.volumes_kwh.tolist() == np.fliplr(np.eye(4, dtype=int)).tolist()


def test_proportion_gives_way_when_a_position_has_fewer_kopecks_than_cells():
    sellers = [sells(f"S{n}", 1000, 100_000) for n in range(8)]
    matrix = build(*sellers, buys("CHEAP", 800, 3), buys("DEAR", 7200, 799_997))
    assert np.count_nonzero(matrix.volumes_kwh[:, 0]) == 3
    assert judged(matrix) == ["a volume over 2 kWh from the proportional fit"]
    assert strays(matrix)[0] > 2


OTHERS = (sells("GEN", 500, 50_000), buys("PAYER", 100, 10_000))
IMPOSSIBLE = {
    "to itself": ([sells("A", 70, 700), buys("A", 70, 700)], "70 kWh cannot be placed. The sellers A (day_ahead) have"),
    "balancing to day-ahead": (
        [sells("A", 90, 900, "balancing"), sells("B", 10, 100), buys("X", 60, 600, "balancing"), buys("Y", 40, 400)],
        "30 kWh cannot be placed. The sellers A (balancing) have more than their permitted buyers take, and the buyers "
        "Y (day_ahead) need",
    ),
    "list 45 to list 46": (
        [*OTHERS, sells("SHOP", 300, 30_000, consumption_only=True), buys("DEBTOR", 700, 70_000, debtor=True)],
        "200 kWh cannot be placed. The sellers SHOP (day_ahead) have more than their permitted buyers take, and the "
        "buyers DEBTOR (day_ahead) need",
    ),
    "beyond 32 bits": (
        [sells("A", 9 * 10**11, 10**14), sells("B", 10**11, 10**13), buys("A", 10**12, 10**14)],
        "900000000000 kWh cannot be placed. The sellers A (day_ahead) have",
    ),
    "unequal sides": (OTHERS, "so 400 kWh of GEN (day_ahead) cannot be placed"),
    "costs": (
        [sells("A", 50, 900, "balancing"), sells("B", 50, 100), buys("X", 60, 600, "balancing"), buys("Y", 40, 400)],
        "3.00 RUB cannot be placed. The sellers A (balancing) have",
    ),
    "indivisible": (
        [sells("A", 1, 100), sells("B", 1, 200), buys("X", 1, 150), buys("Y", 1, 150)],
        "No matrix was found in which every volume has a cost: 0.50 RUB cannot be placed among",
    ),
    "no cost": ([sells("A", 5, 0), buys("X", 5, 50)], "A (day_ahead) needs both a volume and a cost"),
    "wrong units": ([sells("A", 10**19, 1), buys("X", 10**19, 1)], "Check their units"),
}


@pytest.mark.parametrize(("positions", "words"), IMPOSSIBLE.values(), ids=IMPOSSIBLE)
def test_an_impossible_market_names_who_cannot_be_placed(positions, words):
    with pytest.raises(Refusal) as refusal:
        build(*positions)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("volumes", "costs", "faults"),
    [
        ([[0, 4], [4, 0]], [[0, 40], [40, 0]], []),
        ([[1, 3], [3, 1]], [[10, 30], [30, 10]], ["A forbidden pair is attached."]),
        ([[0, 4], [4, 0]], [[1, 39], [39, 1]], ["A cell has a volume and no cost, or a cost and no volume."]),
        ([[0, 4], [4, 0]], [[-1, 41], [41, -1]], ["A cell is negative."]),
        ([[0, 5], [4, 0]], [[0, 40], [40, 0]], ["A row does not add up.", "A column does not add up."]),
    ],
)
def test_each_broken_requirement_is_named(volumes, costs, faults):
    market = Market.of(trade(code, 4, 40) for code in "AB" for trade in (sells, buys))
    assert list(map(str, broken_requirements(Matrix(market, np.array(volumes), np.array(costs))))) == faults


@pytest.mark.parametrize(("seed", "near_the_fit"), [(18, True), (21, True), (75, True), (128, False), (131, False)])
def test_the_search_finds_a_matrix_for_tiny_trades(seed, near_the_fit):
    """Positions are the sums of a few trades of a few kWh and kopecks, so a matrix exists, but is hard to find."""
    random, volumes, costs = Random(seed), Counter(), Counter()
    for _ in range(random.randint(3, 9)):
        seller, buyer = random.sample("ABCDEFG", 2)
        pair = (seller, "day_ahead", "sell"), (buyer, "day_ahead", "buy")
        volumes.update(dict.fromkeys(pair, random.choice((1, 1, 2, 3, 40))))
        costs.update(dict.fromkeys(pair, random.choice((1, 2, random.randint(1, 200)))))
    matrix = build(*(Position(*who, volumes[who], costs[who]) for who in volumes))
    assert judged(matrix) == ([] if near_the_fit else ["a volume over 2 kWh from the proportional fit"])


def test_costs_stay_proportional_beside_a_position_that_needs_the_search():
    sellers = [sells(f"S{n}", 1000, 100_000) for n in range(4)]
    matrix = build(*sellers, buys("CHEAP", 40, 2), buys("X", 1980, 199_999), buys("Y", 1980, 199_999))
    assert np.abs(matrix.costs_kop[:, 1:] - 50_000).max() < 200  # a kWh is worth about 100 kopecks


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((1, 1, 10**15 + 1, 1), "Check their units"),
        ((10**15 + 1, 1, 1, 1), "Check their units"),
        ((1, 10**15 + 1, 1, 1), "Check their units"),
        ((1, 1, 3, 1), "2 kWh of X"),
    ],
)
def test_either_side_may_be_the_one_at_fault(figures, words):
    with pytest.raises(Refusal, match=words):
        build(sells("A", *figures[:2]), buys("X", *figures[2:]))


def test_a_matrix_is_checked_before_it_is_handed_over():
    wrong = np.array([[4]]), np.array([[41]])
    with patch.object(building._Search, "first", return_value=wrong), pytest.raises(Refusal, match="does not add up"):
        build(sells("A", 4, 40), buys("X", 4, 40))
