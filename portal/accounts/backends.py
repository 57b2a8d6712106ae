from typing import Any

from django.contrib.auth.backends import ModelBackend

from portal.identity.models import Role, User


class RoleBackend(ModelBackend):
    """Permissions come from the role alone: an operator may do whatever the admin offers, or only view it."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        if user_obj.is_active and user_obj.read_only and not perm.partition(".")[2].startswith("view_"):
            return False
        return self.has_module_perms(user_obj, perm)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return isinstance(user_obj, User) and user_obj.is_active and user_obj.role == Role.OPERATOR
