"""The second factor as the database holds it, so that a copy of the tables gives nobody a code."""

import base64
import hashlib
import os
from contextlib import suppress

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings
from django.utils.crypto import salted_hmac

_MARK = "aes:"
_NONCE_BYTES = 12
_CODE_HASH_ROUNDS = 10_000  # a recovery code is 60 random bits, so it needs fewer than a password


class UnreadableKey(Exception):
    """It was encrypted under another `SECRET_KEY`."""


def _cipher(secret: str | bytes) -> AESGCM:
    return AESGCM(salted_hmac("orem second factor", "key", secret, algorithm="sha256").digest())


def encrypt_key(key: bytes) -> str:
    nonce = os.urandom(_NONCE_BYTES)
    return _MARK + base64.b64encode(nonce + _cipher(settings.SECRET_KEY).encrypt(nonce, key, None)).decode()


def decrypt_key(stored: str) -> bytes:
    sealed = base64.b64decode(stored.removeprefix(_MARK))
    for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS):
        with suppress(InvalidTag):
            return _cipher(secret).decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], None)
    raise UnreadableKey


def hash_recovery_code(code: str, user_id: int) -> str:
    """It uses no secret, so the codes still work when `SECRET_KEY` is lost. Its column holds 16 characters."""
    digest = hashlib.pbkdf2_hmac("sha256", code.encode(), f"orem recovery {user_id}".encode(), _CODE_HASH_ROUNDS, 12)
    return base64.b64encode(digest).decode()
