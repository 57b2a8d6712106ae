from datetime import date
from decimal import Decimal

import pytest

from settlement.clearing.auditing import faults_of_ledger
from settlement.market.models import KeyRate, Participant
from tests.clearing.cases import PARTIES


@pytest.fixture
def parties(db):
    Participant.objects.bulk_create(
        Participant(code=code, name=f"ООО «{code}»", inn=f"{n:010}", account=f"{n:020}", bank="Банк", bik="040000777")
        for n, code in enumerate(PARTIES, 1)
    )


@pytest.fixture
def market(parties):
    """Whatever a test does to the ledger, it must still verify."""
    yield
    assert list(map(str, faults_of_ledger())) == []


@pytest.fixture
def rate(db):
    """225,000 RUB then runs up 100 RUB a day."""
    KeyRate.objects.create(date=date(2020, 1, 1), percent=Decimal(10))
