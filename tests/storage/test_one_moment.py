from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from settlement.market.models import Participant
from settlement.storage.transactions import Busy, one_moment, without_waiting

pytestmark = pytest.mark.django_db(transaction=True)


def elsewhere(work):
    """On another connection, which gives up rather than wait for SQLite's write lock."""

    def run():
        try:
            with without_waiting():
                return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


def add_company():
    Participant.objects.create(code="DEMO0001", name="Demo")


def count_in_one_moment():
    with one_moment():
        return Participant.objects.count()


def test_a_writer_goes_on_and_the_reader_does_not_see_it():
    with one_moment():
        assert Participant.objects.count() == 0
        elsewhere(add_company)
        assert Participant.objects.count() == 0
    assert Participant.objects.count() == 1


def test_a_reader_does_not_wait_for_a_writer():
    with transaction.atomic():
        add_company()
        assert elsewhere(count_in_one_moment) == 0


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL has no such lock")
def test_later_transactions_begin_with_the_write_lock_again():
    with pytest.raises(ZeroDivisionError), one_moment():
        raise ZeroDivisionError
    with transaction.atomic(), pytest.raises(Busy):
        elsewhere(add_company)
