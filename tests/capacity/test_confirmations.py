"""What the Council has confirmed stays confirmed."""

from datetime import date
from importlib import import_module

import pytest
import time_machine
from django.apps import apps
from django.urls import reverse

from registries.deadlines import deadlines_of
from registries.models import Document
from registries.verifying import faults_of_document
from settlement.capacity.models import KommodMeasure
from settlement.capacity.services import confirm_measure
from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from tests.support import EXAMPLES, document_bytes, make_user, orem, sheet_rows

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


@pytest.mark.parametrize(("sent_on", "standing"), [(22, "kept"), (26, "late")])
def test_form_5_is_a_signed_document_with_a_deadline(capacity_example, client, sent_on, standing):
    measure = KommodMeasure.objects.filter(confirmed_on=None).first()
    with time_machine.travel(f"2024-02-{sent_on} 09:00 +00:00"):
        client.force_login(make_user("council", "council"))
        form = {"decided_on": DECIDED_ON, "decision": "=Правление, № 7"}
        url = reverse("api:council:confirm", args=[measure.pk])
        assert [client.post(url, form).status_code for _ in range(2)] == [200, 400]
        page = client.get(reverse("council:measures")).text
    copies = Document.objects.filter(form="SR_KOMMOD_FORM_5").order_by("recipient")
    assert [(copy.recipient, list(faults_of_document(copy))) for copy in copies] == [("ATS", []), ("COUNCIL", [])]
    assert reverse("documents:detail", args=[copies[1].pk]) in page
    (row,) = (row for row in sheet_rows(document_bytes(copies[0].file_name)) if measure.code in row)
    assert (row[2], row[5], row[6].date()) == (measure.gtp_id, "=Правление, № 7", DECIDED_ON)
    (deadline,) = (each for each in deadlines_of(Period(2024, 2), WorkingCalendar()) if "form 5" in str(each.title))
    assert (deadline.due, deadline.standing(date(2024, 3, 1))) == (date(2024, 2, 22), standing)
