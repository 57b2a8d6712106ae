"""Imported at start, so that an undo from the shell retracts a life event too."""

from settlement.register import retracting  # noqa: F401
