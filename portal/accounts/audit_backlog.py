"""Audit events that wait in files while SQLite has a long writer, so that a download need not wait with them."""

import json
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.db import transaction

from portal.accounts.models import AuditEvent
from settlement.runs.jobs.kinds import periodic
from settlement.storage.disk import write_once

_FIELDS = ("actor", "action", "subject", "address", "request_id")


def _folder() -> Path:
    return Path(settings.OREM_HOME) / "audit-backlog"


def keep(events: list[AuditEvent]) -> None:
    rows = [{"at": event.at.isoformat(), **{name: getattr(event, name) for name in _FIELDS}} for event in events]
    write_once(_folder() / f"{events[0].at.timestamp():.6f}-{uuid4().hex}.json", json.dumps(rows).encode())


@periodic
def record_backlog() -> None:
    """A crash may leave a file whose events are already recorded, so each is looked for first."""
    for file in sorted(_folder().glob("*.json")):
        try:
            rows = json.loads(file.read_bytes())
        except FileNotFoundError:
            continue  # another worker was first
        with transaction.atomic():
            for row in rows:
                AuditEvent.objects.get_or_create(**row | {"at": datetime.fromisoformat(row["at"])})
        file.unlink(missing_ok=True)
