"""A new installation gets its tables directly, and an upgraded one from the migrations."""

import json
import sys
from subprocess import PIPE

from benchmarks.installation import Installation
from tests.faults.conftest import POSTGRES_URL

DESCRIBE = """
import json
from django.db import connection
look, found = connection.introspection, {}
with connection.cursor() as cursor:
    # Django's own migration gives this unused table a wider id than its model has.
    for table in set(look.table_names()) - {"auth_group_permissions"}:
        columns = {each.name: [each.type_code, each.null_ok] for each in look.get_table_description(cursor, table)}
        rules = look.get_constraints(cursor, table).values()
        cursor.execute(f"SELECT count(*) FROM {table}")
        rules = {str([rule[key] for key in ("columns", "unique", "foreign_key", "check")]) for rule in rules}
        found[table] = [columns, sorted(rules), cursor.fetchone()]
    triggers = {
        "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger' ORDER BY 1",
        "postgresql": "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1",
    }
    cursor.execute(triggers[connection.vendor])
    found["triggers"] = cursor.fetchall()
print(json.dumps(found))
"""


def contents(installation):
    shell = installation.start(sys.executable, "manage.py", "shell", "-v0", "-c", DESCRIBE, stdout=PIPE)
    return json.loads(shell.communicate()[0])


def test_both_ways_give_the_same_tables_and_rows(tmp_path):
    with Installation(tmp_path / "a", POSTGRES_URL) as direct, Installation(tmp_path / "b", POSTGRES_URL) as migrated:
        direct.orem("verify")
        migrated.orem("migrate")
        assert contents(direct) == contents(migrated)


def test_a_new_database_gets_what_a_data_migration_adds(tmp_path):
    with Installation(tmp_path / "a", POSTGRES_URL, DJANGO_SETTINGS_MODULE="tests.faults.later_app.settings") as new:
        new.orem("verify")
        assert new.sql("SELECT percent FROM later_rates") == [(22,)]
