"""Moved to `registries.crypto.signing`."""

from registries.crypto.cms import REGISTRY_USAGE, Certificate, Signature
from registries.crypto.cms_writing import LAST_UTC_TIME_YEAR
from registries.crypto.keys import signing_key
from registries.crypto.signing import MALFORMED, OWN_ALGORITHMS, sign, signature_holds

__all__ = [
    "LAST_UTC_TIME_YEAR",
    "MALFORMED",
    "OWN_ALGORITHMS",
    "REGISTRY_USAGE",
    "Certificate",
    "Signature",
    "sign",
    "signature_holds",
    "signing_key",
]
