"""One file that holds an installation: its tables, its documents and its keys."""

import hashlib
import json
import os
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
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model
from django.utils import timezone

from portal.operations import append_only, dump, needed_files
from registries.crypto import keys
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.storage.disk import flush
from settlement.storage.transactions import one_moment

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


def _known_migrations() -> set[dump.Migration]:
    return set(MigrationLoader(None).graph.nodes)


def _applied_migrations() -> list[dump.Migration]:
    return sorted(_known_migrations() & set(MigrationRecorder(connection).applied_migrations()))


def back_up(target: Path, *, tables_only: bool = False) -> dict[str, Any]:
    """Safe while serving: a file is stored before the row that names it, so the files taken last cover every row."""
    migrations = _applied_migrations()
    if not migrations:
        raise Refusal(say("There is nothing to back up: the database is empty. Check OREM_HOME and DATABASE_URL."))
    manifest: dict[str, Any] = {"format": FORMAT, "made_at": timezone.now().isoformat(), "migrations": migrations}
    # Made beside the target and moved at the end; a temporary file is also readable by its owner alone.
    with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f"{target.name}.", delete=False) as draft:
        try:
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                models = dump.models_at(migrations)
                with one_moment():
                    manifest["rows"] = _write_tables(archive, models)
                    needed = [] if tables_only else list(needed_files.named_by(models))
                manifest["tables_only"] = tables_only
                manifest["files"] = 0 if tables_only else _write_files(archive, needed)
                archive.writestr(MANIFEST, json.dumps(manifest))
            draft.flush()
            os.fsync(draft.fileno())
            _read_back(Path(draft.name))
            Path(draft.name).replace(target)
            flush(target.parent)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    return manifest


def _write_tables(archive: ZipFile, models: list[type[Model]]) -> dict[str, int]:
    rows = {}
    for model in models:
        with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as file:
            rows[model._meta.db_table] = dump.write_table(model, file)
    return rows


def _write_files(archive: ZipFile, needed: list[needed_files.NeededFile]) -> int:
    hashes = {}
    for name in _stored_files():
        if not name.startswith(needed_files.MADE_AGAIN_WHEN_NEEDED):
            with suppress(FileNotFoundError):  # one that has just gone was a discarded upload
                hashes[name] = _write_file(archive, name)
    refuse_if(needed_files.faults(needed, hashes))
    folder = settings.OREM_HOME / "keys"
    if keys.is_self_made() and any(each.is_document for each in needed) and not (folder / "signing.pem").exists():
        raise Refusal(say("The signing key is not in %(folder)s. Check OREM_HOME.", folder=folder))
    for key in folder.glob("*"):
        archive.write(key, f"keys/{key.name}")
    return len(hashes)


def _write_file(archive: ZipFile, name: str) -> str:
    """Returns the hash of what was written."""
    digest = hashlib.sha256()
    with default_storage.open(name) as stored, archive.open(f"files/{name}", "w", force_zip64=True) as packed:
        for block in stored.chunks():
            digest.update(block)
            packed.write(block)
    return digest.hexdigest()


def _opened(source: Path) -> tuple[ZipFile, dict[str, Any]]:
    try:
        archive = ZipFile(source)
        return archive, _manifest_of(archive)
    except (BadZipFile, KeyError, ValueError, EOFError, zlib.error) as error:
        raise Refusal(say("%(file)s is not a whole backup: %(error)s", file=source, error=error)) from None


def _read_back(written: Path) -> None:
    """Everything that `restore` checks before it starts."""
    archive, _ = _opened(written)
    archive.close()


def _manifest_of(archive: ZipFile) -> dict[str, Any]:
    if archive.testzip():
        raise BadZipFile("a checksum does not match")
    manifest = json.loads(archive.read(MANIFEST))
    manifest["migrations"] = [tuple(migration) for migration in manifest["migrations"]]
    if manifest["format"] != FORMAT or set(manifest["migrations"]) - _known_migrations():
        raise Refusal(say("This backup was made by a later release. Upgrade first."))
    members = set(archive.namelist())
    if sum(name.startswith("files/") for name in members) != manifest["files"]:
        raise BadZipFile("some of its files are missing")
    if not {f"tables/{table}.jsonl" for table in manifest["rows"]} <= members:
        raise BadZipFile("some of its tables are missing")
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
    archive, manifest = _opened(source)
    with archive:
        append_only.lift()  # the `migrate` below protects the tables again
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
            flush(key)
            flush(key.parent)
            if key.name == "secret_key" and not os.environ.get("SECRET_KEY"):
                settings.SECRET_KEY = key.read_text()  # a migration is about to encrypt with it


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
