from typing import Any

from django.core.management.commands import flush

from portal.operations import append_only


class Command(flush.Command):
    """Django's own, which tests use to empty a database. The append-only tables would refuse it."""

    def handle(self, **options: Any) -> None:
        with append_only.lifted():
            super().handle(**options)
