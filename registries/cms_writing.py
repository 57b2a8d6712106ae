"""Moved to `registries.crypto.cms_writing`."""

from registries.crypto.cms_writing import LAST_UTC_TIME_YEAR, detached_signature, signed_attributes

__all__ = ["LAST_UTC_TIME_YEAR", "detached_signature", "signed_attributes"]
