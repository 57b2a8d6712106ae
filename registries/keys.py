"""Moved to `registries.crypto.keys`."""

from registries.crypto.keys import OWN_KEY_LIFETIME, REGISTRY_USAGE, SigningKey, is_self_made, self_signed, signing_key

__all__ = ["OWN_KEY_LIFETIME", "REGISTRY_USAGE", "SigningKey", "is_self_made", "self_signed", "signing_key"]
