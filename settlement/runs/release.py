"""Telling one release of the settling code from another, whether or not it came with a migration."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_SETTLEMENT = Path(__file__).parent.parent


@cache
def code_sha256() -> str:
    """Of all that freezes and settles a month, and of the library that knows the days off."""
    digest = hashlib.sha256(version("holidays").encode())
    for path in sorted(_SETTLEMENT.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
