"""Moved to `registries.crypto.certificates`."""

from registries.crypto.certificates import as_fields, current_chain, remember_signers

__all__ = ["as_fields", "current_chain", "remember_signers"]
