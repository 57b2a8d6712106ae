"""Who may open a view, and whose data they then see."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import update_wrapper
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils import timezone
from rest_framework.permissions import BasePermission

from portal.identity.models import ApiToken, Role, User
from portal.identity.tokens import companies_open_to, token_of
from portal.kit.per_request import once_a_request
from settlement.market.models import Participant
from settlement.market.succession import Succession
from settlement.runs import models as runs
from settlement.storage.prepared import prepared

PUBLIC = ("anyone",)
EVERY_ROLE = tuple(Role)
PARTICIPANT: tuple[Role, ...] = (Role.PARTICIPANT,)
OPERATOR: tuple[Role, ...] = (Role.OPERATOR,)
CFR: tuple[Role, ...] = (Role.CFR,)
COUNCIL: tuple[Role, ...] = (Role.COUNCIL,)
RECIPIENT_OF_ROLE: dict[str, str] = {Role.OPERATOR: runs.OPERATOR, Role.CFR: runs.CFR, Role.COUNCIL: runs.COUNCIL}

ACTING_FOR = "acting_for"  # the hidden field in which a form carries the company that it was opened for

View = Callable[..., Any]


class Allowed:
    """A plain Django view, with the roles that may open it. `DenyByDefault` holds it to them."""

    leads_to_a_change = False  # a form, which a read-only user is not shown

    def __init__(self, view: View, roles: Collection[str]) -> None:
        update_wrapper(self, view)  # keeps marks such as `csrf_exempt`
        self._view = view
        self.roles = roles

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._view(*args, **kwargs)


def allow(roles: Collection[str]) -> Callable[[View], View]:
    """Open a plain Django view to these roles. A view that names none is closed to everybody."""
    return lambda view: Allowed(view, roles)


def api_class_of(view: View) -> type | None:
    """REST framework's `as_view` marks its function with the class. Any other view has none."""
    return getattr(view, "cls", None)


def roles_of(view: object) -> Collection[str]:
    """Those that an `Allowed` view, or a REST framework view or its class, declares. No other view is open to any."""
    return getattr(view, "roles", ())


def may_open(user: Any, roles: Collection[str]) -> bool:
    return roles == PUBLIC or (user.is_authenticated and user.role in roles)


class HasRole(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return may_open(request.user, roles_of(view))


@dataclass(frozen=True)
class Viewer:
    """A signed-in user. A participant's user acts for one of its `companies` at a time: `?company=` picks it.

    Those that have merged into its own are among them, since a successor reads their past.
    """

    user: User
    companies: dict[str, str]  # names by code
    company: str
    predecessors: list[str] = field(default_factory=list)  # the companies that have merged into `company`

    @classmethod
    def of(cls, request: HttpRequest) -> "Viewer":
        return _viewer_of(request)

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
        if self.is_operator:
            return runs.Run.objects.exclude(state=runs.Run.State.CALCULATING)
        return runs.Run.objects.filter(state__in=runs.Run.EVER_PUBLISHED)


@prepared
def _companies_and_names(user_id: int, token_id: int | None) -> QuerySet[Any, Any]:
    token = None if token_id is None else ApiToken(pk=token_id)
    return companies_open_to(User(pk=user_id), token).values_list("code", "name")


@once_a_request
def _viewer_of(request: HttpRequest) -> Viewer:
    user = request.user
    if not isinstance(user, User):
        raise Http404
    if user.role != Role.PARTICIPANT:
        return Viewer(user, {}, "")
    token = token_of(request)
    companies = dict(_companies_and_names(user.pk, token.pk if isinstance(token, ApiToken) else None))
    successors = Succession().successors_on(timezone.localdate())
    if merged := [code for code, successor in successors.items() if successor in companies]:
        companies.update(Participant.objects.filter(code__in=merged).values_list("code", "name"))
    company = _chosen_company(request, companies)
    predecessors = sorted(code for code, successor in successors.items() if successor == company)
    return Viewer(user, companies, company, predecessors)


def company_asked_for(request: HttpRequest) -> str:
    """A form's own company comes first, whatever another tab has chosen since it was opened."""
    route = request.resolver_match
    is_page = route is not None and isinstance(route.func, Allowed)
    return (request.POST.get(ACTING_FOR) if is_page else "") or request.GET.get("company", "")


def _chosen_company(request: HttpRequest, companies: Collection[str]) -> str:
    """A browser's session remembers the choice."""
    company = company_asked_for(request) or request.session.get("company", "")
    if company not in companies:
        return next(iter(companies), "")
    if request.session.session_key and request.session.get("company") != company:
        request.session["company"] = company
    return company
