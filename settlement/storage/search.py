import re
from typing import Any

from django.db import models
from django.db.models import lookups


class AnyCaseContains(lookups.IContains):
    """`icontains` that also folds Cyrillic, which SQLite, and PostgreSQL in the C locale, do not."""

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str) or self.rhs.isascii():
            return super().as_sql(compiler, connection)
        pattern = "".join(f"({c.lower()}|{c.upper()})" if c.isalpha() else re.escape(c) for c in self.rhs)
        return lookups.Regex(self.lhs, pattern).as_sql(compiler, connection)


def fold_cyrillic_in_searches() -> None:
    models.CharField.register_lookup(AnyCaseContains)
    models.TextField.register_lookup(AnyCaseContains)
