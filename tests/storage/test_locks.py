import pytest
from django.db import transaction

from settlement.storage.transactions import LockOrderError, lock

pytestmark = pytest.mark.django_db


@transaction.atomic
def take(*names):
    for name in names:
        lock(name)


def test_locks_are_taken_in_one_order():
    take("load", "run 2024-01 final", "run 2024-02 advance", "lists 2024-01", "ledger", "feeds", "ledger")
    for wrong_way in (["feeds", "ledger"], ["ledger", "run 2024-01 final"], ["run 2024-02 final", "run 2024-01 final"]):
        with pytest.raises(LockOrderError):
            take(*wrong_way)


def test_a_lock_outlives_its_inner_block_but_not_a_rollback():
    with transaction.atomic():
        with transaction.atomic():
            take("feeds")
            transaction.set_rollback(True)
        take("ledger", "feeds")
        with pytest.raises(LockOrderError, match="'load' before"):
            take("load")
