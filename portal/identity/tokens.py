"""API tokens: made, limited to companies, and revoked."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from knox.models import AuthToken

from portal.identity.models import ApiToken, Role, User
from settlement.market.models import Participant
from settlement.rules.messages import Refusal, say


class NewToken(NamedTuple):
    record: ApiToken
    secret: str  # shown once, and kept nowhere


@transaction.atomic
def make_token(
    user: User, name: str, companies: Collection[str] = (), *, days: int | None = None, read_only: bool = False
) -> NewToken:
    """A read-only user's token stays read-only, even if the user is later given more."""
    if not user.is_active:
        raise Refusal(say("The user %(name)s is blocked.", name=user))
    if foreign := set(companies) - set(user.companies.values_list("code", flat=True)):
        raise Refusal(say("%(name)s does not act for %(company)s.", name=user, company=", ".join(sorted(foreign))))
    if user.role == Role.PARTICIPANT and not companies:
        raise Refusal(say("%(name)s acts for no company.", name=user))
    hashed, secret = AuthToken.objects.create(user, expiry=timedelta(days=days) if days else None)
    token = ApiToken.objects.create(hashed=hashed, user=user, name=name, read_only=read_only or user.read_only)
    token.companies.set(Participant.objects.filter(pk__in=companies))
    return NewToken(token, secret)


def revoke_token(token: ApiToken) -> None:
    AuthToken.objects.filter(pk=token.hashed_id).delete()


def revoke_tokens_of(user: User) -> None:
    AuthToken.objects.filter(user=user).delete()


@transaction.atomic
def withdraw_company(token: ApiToken, company: str) -> None:
    """A token that also serves other companies goes on serving them."""
    reach = ApiToken.companies.through.objects.filter(apitoken=token)
    reach.filter(participant=company).delete()
    if not reach.exists():
        revoke_token(token)


def token_of(request: HttpRequest) -> ApiToken | None:
    """REST framework puts `auth` on the requests that it handles, so a page's has none."""
    return getattr(request, "auth", None)


def companies_open_to(user: User, token: object) -> QuerySet[Participant]:
    return user.companies.filter(tokens=token) if isinstance(token, ApiToken) else user.companies.all()
