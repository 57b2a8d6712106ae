"""Set-up that many tests begin with is done for real once in a process. Later tests get the rows that it left."""

from functools import wraps

import time_machine
from django.apps import apps
from django.conf import settings
from django.db import connection

# Django fills these when it makes the database, and again after each flush.
NEVER_EMPTY = {"django_content_type", "auth_permission"}


def _filled_tables():
    tables = {model._meta.db_table for model in apps.get_models(include_auto_created=True) if model._meta.managed}
    probes = (f"SELECT '{name}' WHERE EXISTS (SELECT 1 FROM \"{name}\")" for name in sorted(tables - NEVER_EMPTY))
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(probes))
        return [name for (name,) in cursor.fetchall()]


def _inserts():
    """Statements that put today's rows into an empty database, each with its rows."""
    inserts = []
    with connection.cursor() as cursor:
        for table in _filled_tables():
            cursor.execute(f'SELECT * FROM "{table}"')
            places = ", ".join(["%s"] * len(cursor.description))
            inserts.append((f'INSERT INTO "{table}" VALUES ({places})', cursor.fetchall()))
    return inserts


def remembered(set_up):
    """For a function whose only effect is to store rows and files, and which depends on nothing but its arguments.

    It runs again whenever it might end otherwise: in a database that has rows already, or on a clock that a test set.
    """
    known = {}

    @wraps(set_up)
    def run_or_restore(*arguments):
        key = (settings.MEDIA_ROOT, *arguments)
        if time_machine.escape_hatch.is_travelling() or _filled_tables():
            set_up(*arguments)
        elif key in known:
            with connection.cursor() as cursor:
                for statement, rows in known[key]:
                    cursor.executemany(statement, rows)
        else:
            set_up(*arguments)
            known[key] = _inserts()

    return run_or_restore
