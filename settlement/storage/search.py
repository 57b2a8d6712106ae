import re
from typing import Any

from django.db import models
from django.db.models import lookups

_LONGEST_GLOB = 1000  # characters; SQLite refuses a pattern of 50,000 bytes


class AnyCaseContains(lookups.IContains):
    """`icontains` that also folds Cyrillic, which SQLite, and PostgreSQL in the C locale, do not."""

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str) or self.rhs.isascii():
            return super().as_sql(compiler, connection)
        pattern = "".join(f"({c.lower()}|{c.upper()})" if c.isalpha() else re.escape(c) for c in self.rhs)
        return lookups.Regex(self.lhs, pattern).as_sql(compiler, connection)

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        """SQLite would call Python for each row to match a regular expression, but matches a `GLOB` by itself."""
        if not isinstance(self.rhs, str) or self.rhs.isascii() or len(self.rhs) > _LONGEST_GLOB:
            return self.as_sql(compiler, connection)
        column, parameters = compiler.compile(self.lhs)
        return f"{column} GLOB %s", [*parameters, f"*{''.join(map(_either_case, self.rhs))}*"]


def _either_case(character: str) -> str:
    if character in "*?[":
        return f"[{character}]"
    cases = {character, character.lower(), character.upper()}
    letters = sorted(case for case in cases if len(case) == 1)
    return f"[{''.join(letters)}]" if len(letters) > 1 else character


def fold_cyrillic_in_searches() -> None:
    models.CharField.register_lookup(AnyCaseContains)
    models.TextField.register_lookup(AnyCaseContains)
