"""Users, as the operator and a company's own people see them. A company never learns of a user's other companies."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.accounts import services
from portal.identity import rights
from portal.identity.models import Membership, Role, User
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.addresses import company_url
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.filters import ChoiceFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Among

STATES = {"active": _("has a password"), "invited": _("awaits a password"), "blocked": _("access blocked")}


def user_url(user: User) -> str:
    return reverse("accounts:user", args=[user.pk])


def memberships_of(viewer: Viewer) -> QuerySet[Membership]:
    every = Membership.objects.select_related("company").order_by("company_id")
    return every if viewer.is_operator else every.filter(company=viewer.company)


def users_of(viewer: Viewer) -> QuerySet[User]:
    every = User.objects.prefetch_related(Prefetch("memberships", memberships_of(viewer))).order_by("username")
    return every if viewer.is_operator else every.filter(companies=viewer.company)


class UserFilters(FilterSet):
    role = ChoiceFilter(label=_("Role"), choices=Role.choices)


class Users(Listing[User]):
    roles = PARTICIPANT + OPERATOR
    scope = Among(users_of)
    title = _("Users")
    filters = UserFilters
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("username", _("User"), link=user_url),
        Column("email", _("E-mail address")),
        Column("role", _("Role"), labels=dict(Role.choices)),
        Column("companies", _("Companies"), read=lambda u: " ".join(m.company_id for m in u.memberships.all())),
        Column(
            "administrator", _("Administrator"), "flag", lambda u: any(m.is_administrator for m in u.memberships.all())
        ),
        Column("second_factor", _("Two-step sign-in"), "flag", lambda user: user.second_factor_since is not None),
        Column("state", _("State"), labels=STATES, badge=True),
        Column("last_login", _("Last sign-in"), "moment"),
        Column("read_only", _("Read-only"), "flag"),
    )
    search = ("username", "email")

    def rows(self) -> QuerySet[User]:
        users, company = users_of(self.viewer), self.request.GET.get("company")
        return users.filter(companies=company) if company and self.viewer.is_operator else users

    def page_columns(self) -> list[Column]:
        hidden = () if self.viewer.is_operator else ("role", "companies")
        return [column for column in super().page_columns() if column.name not in hidden]

    def context(self) -> dict[str, Any]:
        links = [
            (_("API tokens"), reverse("accounts:tokens")),
            (_("Invite a user"), company_url(self.viewer, "accounts:invite")),
            (_("Invite users from a file"), company_url(self.viewer, "accounts:invite_many")),
        ]
        return {"links": links} | ({} if self.viewer.is_operator else {"filter_form": None})


class MembershipSerializer(serializers.ModelSerializer[Membership]):
    administrator = serializers.BooleanField(source="is_administrator")

    class Meta:
        model = Membership
        fields = ("id", "company", "administrator")


class UserSerializer(serializers.ModelSerializer[User]):
    state = serializers.CharField()
    memberships = MembershipSerializer(many=True)

    class Meta:
        model = User
        fields = (
            "id",
            "username",
            "role",
            "email",
            "state",
            "last_login",
            "second_factor_since",
            "memberships",
            "read_only",
        )


class UserDetail(Detail[User]):
    roles = PARTICIPANT + OPERATOR
    scope = Among(users_of)
    title = _("User")
    template = "accounts/user.html"
    serializer = UserSerializer

    def load(self) -> User:
        return get_object_or_404(users_of(self.viewer), pk=self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        viewer, pk = self.viewer, self.object.pk
        manages, links = rights.administers(viewer.user, viewer.company) and not viewer.user.read_only, []
        if viewer.is_operator:
            links.append((_("Audit log"), reverse("accounts:audit", query={"actor": self.object.username})))
            links.append((_("Change or block"), reverse("accounts:change_user", args=[pk])))
            links.append((_("Add to a company"), reverse("accounts:join", args=[pk])))
        links.append((_("Change access"), reverse("accounts:change_access", args=[pk])))
        links.append((_("Restore access"), reverse("accounts:restore_access", args=[pk])))
        why_no_link = services.why_no_link(self.object, viewer.user, viewer.company) if manages else None
        return {
            "title": self.object.username,
            "state": STATES[self.object.state],
            "manages": manages,
            "why_no_link": why_no_link,
            "links": links,
            "back": reverse("accounts:users"),
        }
