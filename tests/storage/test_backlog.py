import sqlite3
from contextlib import closing

import pytest
from django.db import connection

from portal.accounts.audit import audit
from portal.accounts.models import AuditEvent
from registries.printouts.models import Printout
from settlement.storage.backlog import add_without_waiting, store_backlog


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite has one writer at a time")
def test_records_wait_out_a_long_writer_and_are_stored_once(transactional_db, settings, tmp_path):
    settings.OREM_HOME = tmp_path
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        audit(None, "download", "first.xlsx", "second.xlsx")
        add_without_waiting([Printout(sha256="0" * 64)])
    audit(None, "later")
    audits_file = min((tmp_path / "backlog").iterdir())
    left_by_a_crash = audits_file.read_bytes()
    store_backlog()
    audits_file.write_bytes(left_by_a_crash)
    store_backlog()
    assert list(AuditEvent.objects.order_by("at").values_list("subject", flat=True)) == [
        "first.xlsx",
        "second.xlsx",
        "",
    ]
    assert Printout.objects.count() == 1
    assert not any((tmp_path / "backlog").iterdir())
