"""Moved to `portal.identity.audit`."""

from portal.identity.audit import UNKNOWN_ACTOR, audit, client_address

__all__ = ["UNKNOWN_ACTOR", "audit", "client_address"]
