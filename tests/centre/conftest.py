import pytest

from tests.clearing.conftest import market as market
from tests.clearing.conftest import parties as parties
from tests.desk.support import client_of
from tests.support import make_user


@pytest.fixture
def centre(market):
    """Signs a user of ЦФР in afresh, since a test moves the clock."""
    users = {name: make_user(name, "cfr") for name in ("first", "second")}
    return lambda name="first": client_of(users[name])
