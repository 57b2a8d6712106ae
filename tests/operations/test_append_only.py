import pytest
from django.db import IntegrityError, connection, transaction

from portal.accounts.audit import audit
from portal.accounts.models import AuditEvent
from portal.operations import append_only
from portal.operations.checks import check_append_only
from tests.support import orem


def execute(statement):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_the_database_refuses_to_rewrite_the_audit_log_and_the_ledger(capacity_example):
    orem("settle", "2024-01", "--stage", "advance", "--publish")
    for table, column in (
        ("accounts_auditevent", "actor"),
        ("clearing_operation", "day"),
        ("clearing_entry", "id"),
        ("clearing_obligation", "debtor"),
        ("registries_signingcertificate", "pem"),
    ):
        for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
            with pytest.raises(IntegrityError, match=f"{table} is append-only"):
                execute(statement)
    execute("UPDATE clearing_obligation SET open_rub = open_rub")


def test_the_protection_returns_after_it_is_lifted_and_its_absence_is_reported(db):
    audit(None, "first")
    with append_only.lifted():
        execute("UPDATE accounts_auditevent SET action = 'second'")
        assert "accounts_auditevent" in check_append_only()[0].msg
    assert AuditEvent.objects.get().action == "second"
    assert check_append_only() == []
