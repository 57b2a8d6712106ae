"""Who may open a view, and whose data they then see."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from typing import Any, Self

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils import timezone
from rest_framework.permissions import BasePermission

from portal.accounts.models import Role, User
from portal.accounts.tokens import companies_open_to
from settlement.market.models import Participant
from settlement.market.succession import with_predecessors
from settlement.runs import models as runs

PUBLIC = ("anyone",)
EVERY_ROLE = tuple(Role)
PARTICIPANT, OPERATOR, CFR, COUNCIL = (Role.PARTICIPANT,), (Role.OPERATOR,), (Role.CFR,), (Role.COUNCIL,)
RECIPIENT_OF_ROLE: dict[str, str] = {Role.OPERATOR: runs.OPERATOR, Role.CFR: runs.CFR, Role.COUNCIL: runs.COUNCIL}

View = Callable[..., Any]


def allow(roles: Collection[str]) -> Callable[[View], View]:
    """Open a plain Django view to these roles. A view that names none is closed to everybody."""

    def decorate(view: View) -> View:
        @wraps(view)
        def allowed(*args: Any, **kwargs: Any) -> Any:
            return view(*args, **kwargs)

        allowed.roles = roles  # type: ignore[attr-defined]
        return allowed

    return decorate


def may_open(user: Any, roles: Collection[str]) -> bool:
    return roles == PUBLIC or (user.is_authenticated and user.role in roles)


class HasRole(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return may_open(request.user, getattr(view, "roles", ()))


def _merged_into(codes: Collection[str]) -> dict[str, str]:
    dissolved = set(with_predecessors(codes, timezone.localdate())) - set(codes)
    return dict(Participant.objects.filter(code__in=dissolved).values_list("code", "name"))


@dataclass(frozen=True)
class Viewer:
    """A signed-in user. A participant's user acts for one of its `companies` at a time: `?company=` picks it.

    Those that have merged into its own are among them, since a successor reads their past.
    """

    user: User
    companies: dict[str, str]  # names by code
    company: str

    @classmethod
    def of(cls, request: HttpRequest) -> Self:
        if not hasattr(request, "viewer"):
            request.viewer = cls._build(request)  # type: ignore[attr-defined]
        return request.viewer  # type: ignore[attr-defined]

    @classmethod
    def _build(cls, request: HttpRequest) -> Self:
        user = request.user
        if not isinstance(user, User):
            raise Http404
        if user.role != Role.PARTICIPANT:
            return cls(user, {}, "")
        companies = dict(companies_open_to(user, getattr(request, "auth", None)).values_list("code", "name"))
        companies |= _merged_into(companies)
        company = request.GET.get("company") or request.session.get("company", "")
        if company not in companies:
            company = next(iter(companies), "")
        elif request.session.session_key and request.session.get("company") != company:
            request.session["company"] = company
        return cls(user, companies, company)

    @property
    def role(self) -> str:
        return self.user.role

    @property
    def is_participant(self) -> bool:
        return self.role == Role.PARTICIPANT

    @property
    def is_operator(self) -> bool:
        return self.role == Role.OPERATOR

    @property
    def company_name(self) -> str:
        return self.companies.get(self.company, "")

    @property
    def party(self) -> str | None:
        """Whose rows a list shows: the company's code, or `None` for a role that is not limited to one."""
        return self.company if self.is_participant else None

    @property
    def recipient(self) -> str:
        return RECIPIENT_OF_ROLE.get(self.role, self.company)

    @property
    def recipients(self) -> list[str]:
        return list(self.companies) if self.is_participant else [self.recipient]

    def party_among(self, *parties: str) -> str | None:
        """As whom to show an object that belongs to these parties. Another company's object does not exist."""
        if not self.is_participant:
            return None
        for company in (self.company, *self.companies):
            if company and company in parties:
                return company
        raise Http404

    def runs(self) -> QuerySet[runs.Run]:
        """Drafts are the operator's alone."""
        complete = runs.Run.objects.exclude(state=runs.Run.State.CALCULATING)
        return complete if self.is_operator else complete.filter(state__in=runs.Run.EVER_PUBLISHED)
