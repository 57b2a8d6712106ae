"""Bulk writes skip django-simple-history's signals, so a load writes its records' history itself."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db import connection, models
from django.utils import timezone

from settlement.intake.models import Load


def record(model: type[models.Model], load: Load, *, added: bool, changed: Sequence[Any]) -> None:
    manager_name = getattr(model._meta, "simple_history_manager_attribute", None)
    if manager_name is None:
        return
    history = getattr(model, manager_name)
    if changed:
        history.bulk_history_create(changed, batch_size=2000, update=True, default_user=load.user)
    if added:
        # One statement for all the new records: the library would build a second instance of each.
        quote = connection.ops.quote_name
        columns = ", ".join(quote(field.column) for field in history.model.tracked_fields)
        table = quote(model._meta.db_table)
        past = quote(history.model._meta.db_table)
        key = quote(model._meta.pk.column)
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {past} ({columns}, history_date, history_type, history_user_id) "
                f"SELECT {columns}, %s, '+', CAST(%s AS bigint) FROM {table} "
                f"WHERE load_id = %s AND {key} NOT IN (SELECT {key} FROM {past} WHERE load_id = %s)",
                [now, load.user_id, load.pk, load.pk],
            )


def record_restored(model: type[models.Model], records: Sequence[Any], *, again: Collection[Any], user: Any) -> None:
    """Records that an undo put back. Those whose keys are in `again` were there, and have changed again."""
    if manager_name := getattr(model._meta, "simple_history_manager_attribute", None):
        for update in (True, False):
            alike = [record for record in records if (record.pk in again) == update]
            getattr(model, manager_name).bulk_history_create(alike, batch_size=2000, update=update, default_user=user)
