"""Moved to `registries.crypto.external`."""

from registries.crypto.external import LONGEST_COMPLAINT, TIMEOUT_S, Outcome, run_command

__all__ = ["LONGEST_COMPLAINT", "TIMEOUT_S", "Outcome", "run_command"]
