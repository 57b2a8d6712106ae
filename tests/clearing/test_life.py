"""`OREM_SEEDS=0-499 pytest tests/clearing/test_life.py` lives through many more markets."""

import os

import pytest

from tests.clearing.facts import MONTHS
from tests.clearing.life import Life, set_the_scene
from tests.transactions import rolled_back

FIRST_SEED, LAST_SEED = map(int, os.environ.get("OREM_SEEDS", "0-0").split("-"))


@pytest.fixture
def scene(db):
    set_the_scene()


@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED + 1))
def test_a_markets_life_ends_as_its_facts_say(scene, seed):
    life = Life(seed).live()
    principal = life.finish()
    for month in MONTHS:
        assert principal[month, "kom"] == life.truth.capacity(month)
        assert principal[month, "day_ahead"] == life.truth.energy(month)


def test_two_orders_of_the_same_facts_end_with_the_same_principal(scene):
    ends, seen = [], set()
    for order in (1, 2):
        with rolled_back():
            life = Life(seed=1, order=order).live()
            ends.append(life.finish())
            seen |= set(+life.seen)
    assert ends[0] == ends[1]
    assert {"correction", "reverse_session", "refuse_orders", "closed month"} <= seen, "these lives are too quiet"
