import pytest

from tests.support import load_example
from tests.transactions import rolled_back

PERIODS = ("2024-01", "2024-02", "2024-03")


@pytest.fixture(scope="module")
def example(django_db_setup, django_db_blocker):
    """The capacity example, loaded once for a module."""
    with django_db_blocker.unblock(), rolled_back():
        load_example("capacity")
        yield
