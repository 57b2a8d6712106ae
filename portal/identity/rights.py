"""Who may manage a company's users and its certificate. `by` is the user who asks; `None` is the shell."""

from django.core.exceptions import PermissionDenied

from portal.identity.models import Membership, Role, User


def is_unlimited(by: User | None) -> bool:
    return by is None or by.role == Role.OPERATOR


def administers(by: User | None, company: str) -> bool:
    return is_unlimited(by) or Membership.objects.filter(user=by, company=company, is_administrator=True).exists()


def check_administers(by: User | None, company: str) -> None:
    if not administers(by, company):
        raise PermissionDenied
