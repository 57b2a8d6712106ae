"""Getting the database ready for a command."""

from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations import RunPython, RunSQL, SeparateDatabaseAndState
from django.db.migrations.executor import MigrationExecutor

from settlement.rules.messages import Refusal, say
from settlement.runs.changing import review_after_upgrade, review_if_upgraded

# Their data migrations only convert rows that are already there.
_LIBRARIES = ("axes.", "django.", "django_otp.", "knox.")


def ensure_database() -> None:
    """Set up an empty database, or migrate SQLite. A shared one is upgraded on purpose, after a backup."""
    executor = MigrationExecutor(connection)
    if not _pending(executor):
        review_if_upgraded()
        return
    is_empty = not connection.introspection.table_names()
    if is_empty and _models_say_it_all(executor):
        _create_tables(executor)
    elif is_empty or connection.vendor == "sqlite":
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    else:
        raise Refusal(say("The database is from an earlier release. Make a backup, then run: orem migrate"))


def _models_say_it_all(executor: MigrationExecutor) -> bool:
    """Whether no migration adds rows or SQL of its own. One that only converts stored rows is marked `elidable`."""
    return not any(
        isinstance(operation, RunPython | RunSQL | SeparateDatabaseAndState) and not operation.elidable
        for migration in executor.loader.disk_migrations.values()
        if not migration.__module__.startswith(_LIBRARIES)
        for operation in migration.operations
    )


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


def after_migrating(plan: Any = None, **_signal: Any) -> None:
    """Once an upgrade is complete, the workers look for the runs that this release would settle differently."""
    if _pending(MigrationExecutor(connection)):
        return
    if plan:
        review_after_upgrade()
    else:
        review_if_upgraded()


def _pending(executor: MigrationExecutor) -> bool:
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))
