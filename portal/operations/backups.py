"""One file that holds an installation: its tables, its documents and its keys."""

import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from portal.operations import dump
from settlement.rules.messages import Refusal, say

FORMAT = 1
MANIFEST = "manifest.json"
# A database that has rows in none of these holds nobody's work.
TELLING_TABLES = ("accounts_user", "market_participant", "intake_load")


def _stored_files(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in names)
    for name in folders:
        yield from _stored_files(f"{folder}{name}/")


def back_up(target: Path) -> dict[str, Any]:
    """Safe while serving: a file is stored before the row that names it, so the files taken last cover every row."""
    loader = MigrationLoader(connection)
    migrations = sorted(key for key in loader.applied_migrations if key in loader.graph.nodes)
    if not migrations:
        raise Refusal(say("There is nothing to back up: the database is empty. Check OREM_HOME and DATABASE_URL."))
    manifest: dict[str, Any] = {"format": FORMAT, "made_at": timezone.now().isoformat(), "migrations": migrations}
    # Made beside the target and moved at the end; a temporary file is also readable by its owner alone.
    with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f"{target.name}.", delete=False) as draft:
        try:
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                manifest["rows"] = _write_tables(archive, migrations)
                manifest["files"] = _write_files(archive)
                archive.writestr(MANIFEST, json.dumps(manifest))
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).replace(target)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    return manifest


def _write_tables(archive: ZipFile, migrations: list[dump.Migration]) -> dict[str, int]:
    rows, models = {}, dump.models_at(migrations)
    with dump.reading_one_moment():
        for model in models:
            with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as file:
                rows[model._meta.db_table] = dump.write_table(model, file)
    return rows


def _write_files(archive: ZipFile) -> int:
    count = 0
    for name in _stored_files():
        # One that has just gone was a discarded upload.
        with (
            suppress(FileNotFoundError),
            default_storage.open(name) as stored,
            archive.open(f"files/{name}", "w", force_zip64=True) as packed,
        ):
            shutil.copyfileobj(stored, packed)
            count += 1
    for key in (settings.OREM_HOME / "keys").glob("*"):
        archive.write(key, f"keys/{key.name}")
    return count


def _manifest_of(archive: ZipFile) -> dict[str, Any]:
    if archive.testzip():
        raise BadZipFile("a checksum does not match")
    manifest = json.loads(archive.read(MANIFEST))
    manifest["migrations"] = [tuple(migration) for migration in manifest["migrations"]]
    if manifest["format"] != FORMAT or set(manifest["migrations"]) - set(MigrationLoader(None).graph.nodes):
        raise Refusal(say("This backup was made by a later release. Upgrade first."))
    return manifest


def _refuse_unless_empty() -> None:
    for table in set(TELLING_TABLES) & set(connection.introspection.table_names()):
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                raise Refusal(say("A backup is restored only into an empty installation, and this one has data."))


def _migrate_to(migrations: list[dump.Migration]) -> None:
    executor = MigrationExecutor(connection)
    graph, wanted = executor.loader.graph, set(migrations)
    newer = [key for key in executor.loader.applied_migrations if key not in wanted]
    if newer:  # an empty database of this release, for a backup of an earlier one
        executor.migrate([(app, None) for app in {app for app, _ in executor.loader.applied_migrations}])
    tips = [key for key in migrations if not any(child.key in wanted for child in graph.node_map[key].children)]
    MigrationExecutor(connection).migrate(tips)


def restore(source: Path) -> dict[str, Any]:
    """Rebuild the tables as the backup's release had them, fill them, and then migrate to this release."""
    _refuse_unless_empty()
    try:
        archive = ZipFile(source)
        manifest = _manifest_of(archive)
    except (BadZipFile, KeyError, ValueError, EOFError, zlib.error) as error:
        raise Refusal(say("%(file)s is not a whole backup: %(error)s", file=source, error=error)) from None
    with archive:
        _migrate_to(manifest["migrations"])
        _restore_files(archive)
        _restore_tables(archive, manifest)
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    return manifest


def _restore_files(archive: ZipFile) -> None:
    for member in archive.namelist():
        folder, _, name = member.partition("/")
        if folder == "files":
            default_storage.delete(name)
            with archive.open(member) as packed:
                default_storage.save(name, File(packed))
        elif folder == "keys":
            key = settings.OREM_HOME / "keys" / Path(name).name
            key.parent.mkdir(mode=0o700, exist_ok=True)
            key.touch(mode=0o600)
            key.write_bytes(archive.read(member))


@transaction.atomic
def _restore_tables(archive: ZipFile, manifest: dict[str, Any]) -> None:
    models = dump.models_at(manifest["migrations"])
    with connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), list(manifest["rows"])):
            cursor.execute(statement)
    for model in models:
        table = model._meta.db_table
        with archive.open(f"tables/{table}.jsonl") as file:
            dump.read_table(model, file)
        if model._base_manager.count() != manifest["rows"][table]:
            raise Refusal(say("The backup's table %(table)s lacks some of its rows.", table=table))
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
