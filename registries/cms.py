"""Moved to `registries.crypto.cms`."""

from registries.crypto.cms import REGISTRY_USAGE, Certificate, Signature, load_certificate

__all__ = ["REGISTRY_USAGE", "Certificate", "Signature", "load_certificate"]
