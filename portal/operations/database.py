"""Moved to `portal.database`."""

from portal.database import ensure_database

__all__ = ["ensure_database"]
