import pytest
from django.db import IntegrityError, connection, transaction

from settlement.market.models import Participant
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.models.notice import ReadingMark
from settlement.storage.bulk import insert_rows
from settlement.storage.prepared import prepared, prepared_records

COLUMNS = ("user_id", "feed", "last_id")


def marks(user, count):
    return [(user.pk, f"'); %s ? {number}", number) for number in range(count)]


@pytest.mark.parametrize("count", [0, 1, 333, 334, 5001])  # SQLite takes 333 of these in a statement
def test_every_row_is_stored_in_order_however_they_fall_into_statements(operator, count):
    insert_rows(ReadingMark, COLUMNS, iter(marks(operator, count)))
    assert list(ReadingMark.objects.order_by("id").values_list(*COLUMNS)) == marks(operator, count)


def test_a_refused_row_takes_the_others_with_it(operator):
    rows = marks(operator, 400)
    with pytest.raises(IntegrityError), transaction.atomic():
        insert_rows(ReadingMark, COLUMNS, [*rows, rows[0]])
    assert not ReadingMark.objects.exists()


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL counts each row's values itself")
def test_a_short_row_cannot_borrow_from_a_long_one(operator):
    with pytest.raises(ValueError, match="does not have 3 values"):
        insert_rows(ReadingMark, COLUMNS, [(operator.pk, "a"), (1, operator.pk, "b", 2)])


def test_a_prepared_query_is_written_once_and_read_anew(db):
    written = []

    @prepared
    def names(codes):
        written.append(codes)
        return Participant.objects.filter(code__in=codes).values_list("name")

    Participant.objects.bulk_create(Participant(code=f"DEMO000{n}", name=f"Demo {n}") for n in (1, 2))
    assert [names(("DEMO0001",)), names(("DEMO0002",)), names(())] == [[("Demo 1",)], [("Demo 2",)], []]
    Participant.objects.update(name="Renamed")
    assert names(("DEMO0001",)) == [("Renamed",)]
    assert written == [("DEMO0001",), ("DEMO0002",), ()]


def test_prepared_records_are_those_that_the_query_would_give(operator):
    @prepared_records
    def runs(periods):
        return Run.objects.filter(period__in=periods)

    def fields(run):
        return {field.name: field.value_from_object(run) for field in Run._meta.concrete_fields}

    march = Period(2025, 3)
    assert runs((march,)) == runs(()) == []
    stored = {"stage": "final", "version": 1, "started_by": operator, "stored_warnings": [{"template": "100%"}]}
    run = Run.objects.create(period=march, outdated=True, **stored)
    Run.objects.create(period=march + 1, **stored)
    assert [fields(found) for found in runs((march,))] == [fields(run)]
