import pytest

from settlement.market.models import Participant
from tests.support import make_user


@pytest.fixture
def companies(db):
    return [Participant.objects.create(code=code, name=f"ООО «{code}»") for code in ("ALFAGEN1", "BETASBYT")]


@pytest.fixture
def alfa_admin(companies):
    return make_user("alfa", companies=["ALFAGEN1"], administrator=True)


@pytest.fixture
def beta_admin(companies):
    return make_user("beta", companies=["BETASBYT"], administrator=True)


@pytest.fixture
def clerk(alfa_admin):
    return make_user("clerk", companies=["ALFAGEN1"])


@pytest.fixture
def shared(alfa_admin, beta_admin):
    return make_user("shared", companies=["ALFAGEN1", "BETASBYT"])
