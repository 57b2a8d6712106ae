"""March and April 2025: 100 MW at 100,000 RUB, sold to three buyers for 6,000,000, 3,600,000 and 2,400,000."""

import pytest

from tests.support import load_example


@pytest.fixture
def three_buyers(db, no_price_reports):
    load_example("changes")
