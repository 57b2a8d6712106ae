"""Set-up that many tests begin with is done for real once in a process. Later tests get the rows that it left."""

from functools import wraps

from django.apps import apps
from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, transaction

from tests import clock

# Django fills these when it makes the database, and again after each flush.
NEVER_EMPTY = {"django_content_type", "auth_permission"}


def _filled_models():
    models = {model._meta.db_table: model for model in apps.get_models(include_auto_created=True)}
    probes = [f"SELECT '{table}' WHERE EXISTS (SELECT 1 FROM {table})" for table in models.keys() - NEVER_EMPTY]
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(sorted(probes)))
        return [models[table] for (table,) in cursor.fetchall()]


def _all_rows():
    rows = {}
    with connection.cursor() as cursor:
        for model in _filled_models():
            cursor.execute(f"SELECT * FROM {model._meta.db_table}")
            rows[model] = cursor.fetchall()
    return rows


def delete_all_rows():
    from portal.operations.append_only import lifted

    with lifted(), connection.cursor() as cursor:
        for model in _filled_models():
            cursor.execute(f"DELETE FROM {model._meta.db_table}")
        connection.check_constraints()  # PostgreSQL puts no trigger back on a table with checks pending


def _restore(rows_by_model):
    with transaction.atomic(), connection.cursor() as cursor:  # references are checked when a transaction ends
        for model, rows in rows_by_model.items():
            places = ", ".join(["%s"] * len(rows[0]))
            cursor.executemany(f"INSERT INTO {model._meta.db_table} VALUES ({places})", rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), list(rows_by_model)):
            cursor.execute(statement)


def remembered(set_up):
    """For a function whose only effect is to store rows and files, and which depends on nothing but its arguments.

    It runs again whenever it might end otherwise: in a database that has rows already, or on a clock that a test set.
    """
    known = {}

    @wraps(set_up)
    def run_or_restore(*arguments):
        key = (settings.MEDIA_ROOT, *arguments)
        if clock.is_moved() or _filled_models():
            set_up(*arguments)
        elif key in known:
            _restore(known[key])
        else:
            set_up(*arguments)
            known[key] = _all_rows()

    return run_or_restore
