"""Moved to `registries.crypto.armour`."""

from registries.crypto.armour import DER_SEQUENCE, PEM_BLOCK, as_der, as_text, der_objects

__all__ = ["DER_SEQUENCE", "PEM_BLOCK", "as_der", "as_text", "der_objects"]
