"""Moved to `portal.identity.tokens`."""

from portal.identity.tokens import (
    NewToken,
    companies_open_to,
    make_token,
    revoke_token,
    revoke_tokens_of,
    withdraw_company,
)

__all__ = ["NewToken", "companies_open_to", "make_token", "revoke_token", "revoke_tokens_of", "withdraw_company"]
