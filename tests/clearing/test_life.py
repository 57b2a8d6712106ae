"""`OREM_SEEDS=0-499 pytest tests/clearing/test_life.py` lives through many more markets."""

import pytest

from tests.clearing.cases import seeds
from tests.clearing.facts import MONTHS
from tests.clearing.life import Life, set_the_scene
from tests.transactions import rolled_back

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def scene(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rolled_back():
        set_the_scene()
        yield


@pytest.mark.parametrize("seed", seeds(usually=1))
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
    assert {"correction", "reverse_session", "refuse_orders", "assignment", "write-off", "stop_fees"} <= seen, (
        "these lives are too quiet"
    )
