"""What the Council has confirmed stays confirmed."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from settlement.capacity.models import KommodMeasure
from settlement.capacity.services import confirm_measure
from settlement.intake.services import load_rows
from tests.support import EXAMPLES, orem

DECIDED_ON = date(2024, 2, 20)


@pytest.fixture
def measure(capacity_example):
    open_one = KommodMeasure.objects.filter(confirmed_on=None).first()
    confirm_measure(open_one, DECIDED_ON, "Protocol 1", today=date(2024, 2, 21))
    return open_one


def test_reloading_the_measures_keeps_the_confirmation(measure):
    orem("load", EXAMPLES / "capacity/input/kommod_measures.csv")
    measure.refresh_from_db()
    assert measure.confirmed_on == DECIDED_ON


def test_a_load_cannot_give_it_another_date(measure):
    row = {"gtp": measure.gtp_id, "code": measure.code, "main": measure.main, "category": measure.category}
    load_rows({"kommod_measures": [row | {"typical_cost_rub": 5, "confirmed_on": "2024-01-01"}]})
    measure.refresh_from_db()
    assert (measure.confirmed_on, measure.typical_cost_rub) == (DECIDED_ON, 5)


def test_the_upgrade_restores_a_date_that_a_load_had_erased(measure):
    KommodMeasure.objects.update(confirmed_on=None)
    import_module("settlement.capacity.migrations.0004_restore_confirmations").restore(apps, None)
    assert list(KommodMeasure.objects.exclude(confirmed_on=None).values_list("pk", "confirmed_on")) == [
        (measure.pk, DECIDED_ON)
    ]
