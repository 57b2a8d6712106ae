from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db.models import Sum

from settlement.market.models import KeyRate

pytestmark = pytest.mark.django_db


def test_eighteen_digits_come_back_and_sum_exactly():
    KeyRate.objects.create(date="2024-01-01", percent=Decimal("12345678901234.5678"))
    KeyRate.objects.create(date="2024-01-02", percent=Decimal("0.0001"))
    assert KeyRate.objects.aggregate(total=Sum("percent")) == {"total": Decimal("12345678901234.5679")}


def test_a_float_is_never_stored():
    with pytest.raises(TypeError, match="not the float"):
        KeyRate.objects.create(date="2024-01-01", percent=0.1)


@pytest.mark.parametrize(("value", "cause"), [("1e15", "too large"), ("-1", "negative"), ("0.00001", "At most 4")])
def test_a_value_that_does_not_fit_is_refused_with_its_cause(value, cause):
    with pytest.raises(ValidationError, match=cause):
        KeyRate(date="2024-01-01", percent=Decimal(value)).clean_fields()
