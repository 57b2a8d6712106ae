"""Getting the database ready for a command."""

from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from settlement.rules.messages import Refusal, say


def ensure_database() -> None:
    """Set up an empty database, or migrate SQLite. A shared one is upgraded on purpose, after a backup."""
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if not connection.introspection.table_names():
        _create_tables(executor)
    elif connection.vendor == "sqlite":
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    else:
        raise Refusal(say("The database is from an earlier release. Make a backup, then run: orem migrate"))


def _create_tables(executor: MigrationExecutor) -> None:
    """What the migrations would leave, in a twentieth of their time. A test holds the two to the same result."""
    models: list[Any] = [executor.recorder.Migration, *apps.get_models()]
    with connection.schema_editor() as editor:
        for model in models:
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
        applied = (executor.recorder.Migration(app=app, name=name) for app, name in executor.loader.graph.nodes)
        executor.recorder.migration_qs.bulk_create(applied)
    emit_post_migrate_signal(0, False, connection.alias)
