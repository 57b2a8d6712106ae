import pytest

from tests.matrices.market import load_register


@pytest.fixture(autouse=True)
def register(db):
    load_register()
