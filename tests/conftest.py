import gc

import pytest
from django.test import TransactionTestCase
from hypothesis import HealthCheck, settings

from tests import clock, locks, remembering
from tests.support import load_example, make_user

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
locks.check_their_order()
clock.start()
# Django's own truncates every table, used or not, which takes seconds on PostgreSQL.
TransactionTestCase._fixture_teardown = lambda case: remembering.delete_all_rows()


def pytest_itemcollected(item):
    """The demo is built once, so its tests stay together on one worker."""
    if item.nodeid.startswith("tests/demo/"):
        item.add_marker(pytest.mark.xdist_group("demo"))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would scan every imported module and test again


@pytest.fixture(autouse=True)
def english(settings, monkeypatch):
    """Messages are checked in English. A test of Russian pages sends `Accept-Language`."""
    from django.utils import translation

    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    settings.LANGUAGE_CODE = "en"
    with translation.override("en"):
        yield


@pytest.fixture
def capacity_example(db):
    load_example("capacity")


@pytest.fixture
def no_price_reports(monkeypatch):
    """They take most of a small month's time, and the example's tests cover them."""
    monkeypatch.setattr("registries.capacity.price_report.drafts", lambda *arguments: ())


@pytest.fixture
def operator(db):
    return make_user("operator", "operator")


@pytest.fixture
def second_operator(db):
    return make_user("operator2", "operator")
