import pytest

from tests.matrices.market import load_register


@pytest.fixture
def register(db):
    load_register()
