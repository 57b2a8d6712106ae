"""What a company pays and what it receives are never added together."""

from typing import Any

from django.db.models import QuerySet


def is_on_both_sides(rows: QuerySet[Any], party: str | None, one: str, other: str) -> bool:
    """Whether some rows name the party in the field `one` and some in `other`, so that the list has no total."""
    return party is not None and all(rows.filter(**{side: party}).exists() for side in (one, other))
