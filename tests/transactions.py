from contextlib import contextmanager

from django.db import transaction


@contextmanager
def rolled_back():
    """For a fixture that many tests share. As in a test, each transaction inside has its own order of locks."""
    block = transaction.atomic()
    block._from_testcase = True
    with block:
        yield
        transaction.set_rollback(True)
