"""Moved to `registries.crypto.timestamps`."""

from registries.crypto.timestamps import content_of, is_over, stamp, stamps_of

__all__ = ["content_of", "is_over", "stamp", "stamps_of"]
