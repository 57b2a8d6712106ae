"""Inviting a user, and changing its access and its companies."""

from collections.abc import Collection, Iterator
from typing import Any, ClassVar

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.accounts import services
from portal.accounts.forms import email_field, language_field
from portal.accounts.views.users.reading import STATES, memberships_of, user_url, users_of
from portal.identity import rights
from portal.identity.links import LINK_DAYS
from portal.identity.models import Membership, Role, User
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.endpoints import Action
from portal.kit.facts import Facts
from portal.kit.scopes import Among
from portal.kit.ways_back import NoWayBack, WayBack
from settlement.market.models import Participant
from settlement.rules.messages import Message, say


class InvitationSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="user.pk")
    mailed = serializers.BooleanField(help_text="The password link is queued for the user's address")
    link = serializers.CharField(allow_null=True, help_text="The password link, where mail cannot carry it")


class UserAction(Action):
    roles: ClassVar[Collection[str]] = PARTICIPANT + OPERATOR

    def load(self) -> Any:
        user = get_object_or_404(users_of(self.viewer), pk=self.kwargs["pk"]) if self.kwargs else None
        rights.check_administers(self.viewer.user, self.viewer.company)
        return user

    def facts(self) -> Facts:
        user = self.object
        if user is None:
            return {}
        return {_("E-mail address"): user.email, _("State"): STATES[user.state], _("Read-only"): user.read_only}

    def context(self) -> dict[str, Any]:
        return {"back": user_url(self.object) if self.object else reverse("accounts:users")}


class InvitingAction(UserAction):
    scope = Among(users_of)
    serializer = InvitationSerializer
    secret_fields = ("link",)

    def respond(self, outcome: services.Invitation) -> HttpResponseBase:
        context = {"title": outcome.user.username, "invitation": outcome, "days": LINK_DAYS}
        return render(self.request, "accounts/invitation.html", context)


def company_field(**kwargs: Any) -> forms.Field:
    return forms.ModelChoiceField(Participant.objects.all(), label=_("Company"), **kwargs)


def administrator_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("Administrator"),
        required=False,
        help_text=_("Manages the company's users, tokens and certificate. A company's first user always does."),
    )


def _read_only_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("Read-only"), required=False, help_text=_("Sees and downloads everything, and changes nothing.")
    )


def _terms(*parts: object, administrator: bool = False, read_only: bool = False) -> str:
    """An audit event's subject."""
    words = [str(part) for part in parts if part]
    if administrator:
        words.append("administrator")
    if read_only:
        words.append("read-only")
    return " ".join(words)


def terms_of_invitation(user: User) -> str:
    memberships = user.memberships.all()
    companies = (each.company_id for each in memberships)
    administrator = any(each.is_administrator for each in memberships)
    return _terms(user, user.email, user.role, *companies, administrator=administrator, read_only=user.read_only)


class InviteForm(forms.Form):
    username = forms.CharField(label=_("User name"), max_length=150, help_text=_("Letters, digits and @ . + - _"))
    email = email_field()
    language = language_field()
    role = forms.ChoiceField(label=_("Role"), choices=Role.choices, required=False)
    company = company_field(required=False)
    administrator = administrator_field()
    read_only = _read_only_field()


class InviteUser(InvitingAction):
    """`role` and `company` are the operator's to give. An administrator invites to the company that it acts for."""

    title = _("Invite a user")
    explanation = _("The user gets a link and chooses a password.")
    submit = _("Invite")
    form_class = InviteForm
    way_back = WayBack("accounts:leave")

    def form(self, data: Any, files: Any) -> InviteForm:
        form = InviteForm(data)
        if not self.viewer.is_operator:
            del form.fields["role"], form.fields["company"]
        return form

    def perform(self, data: dict[str, Any]) -> services.Invitation:
        company = data["company"].pk if data.get("company") else self.viewer.company
        invitation = services.add_user(
            data["username"],
            data.get("role") or Role.PARTICIPANT,
            [company] if company else [],
            by=self.viewer.user,
            email=data["email"],
            language=data["language"] or "ru",
            administrator=data["administrator"],
            read_only=data["read_only"],
        )
        self.object = terms_of_invitation(invitation.user)
        return invitation


class RestoreAccessForm(forms.Form):
    drop_second_factor = forms.BooleanField(
        label=_("Also turn off two-step sign-in: the phone is lost"), required=False
    )


class RestoreAccess(InvitingAction):
    title = _("Restore access")
    explanation = _("The old password and open sessions stop working, and the user gets a link to choose a new one.")
    submit = _("Issue a link")
    form_class = RestoreAccessForm
    way_back = NoWayBack(_("The portal does not keep the old password."))

    def obstacles(self) -> Iterator[Message]:
        if problem := services.why_no_link(self.object, self.viewer.user, self.viewer.company):
            yield problem

    def perform(self, data: dict[str, Any]) -> services.Invitation:
        invitation = services.restore_access(self.object, by=self.viewer.user, company=self.viewer.company, **data)
        self.object = _terms(self.object, "second factor removed" if data["drop_second_factor"] else "")
        return invitation


class JoinForm(forms.Form):
    company = company_field()
    email = email_field(help_text=_("As the new company gives it. It replaces the stored address."))
    administrator = administrator_field()


class JoinCompany(InvitingAction):
    roles = OPERATOR
    title = _("Add to a company")
    explanation = _("If a company's administrator set this user up, the user must choose a new password.")
    form_class = JoinForm
    way_back = WayBack("accounts:leave")

    def obstacles(self) -> Iterator[Message]:
        if self.object.role != Role.PARTICIPANT:
            yield say("Only a participant's user acts for a company.")

    def form(self, data: Any, files: Any) -> JoinForm:
        form = JoinForm(data)
        form.fields["email"].required = bool(self.object.email)
        return form

    def perform(self, data: dict[str, Any]) -> services.Invitation:
        company = data.pop("company").pk
        invitation = services.join_company(self.object, company, **data)
        self.object = _terms(
            self.object, data["email"], company, administrator=rights.administers(self.object, company)
        )
        return invitation


class ChangeUserForm(forms.Form):
    email = email_field()
    active = forms.BooleanField(
        label=_("May sign in"), required=False, help_text=_("Blocking ends the password, sessions and tokens.")
    )


class ChangeUser(UserAction):
    roles = OPERATOR
    title = _("Change or block")
    done = _("The change is saved.")
    form_class = ChangeUserForm
    way_back = WayBack("accounts:change_user")
    lists_facts = False

    def form(self, data: Any, files: Any) -> ChangeUserForm:
        """What an API call leaves out stays as it is; a browser leaves out a cleared box."""
        stored = {"email": self.object.email, "active": self.object.is_active}
        if data is not None and self.request.path.startswith("/api/"):
            data = stored | data.dict()
        return ChangeUserForm(data, initial=stored)

    def perform(self, data: dict[str, Any]) -> User:
        user = self.object
        services.change_user(user, **data, by=self.viewer.user)
        self.object = _terms(user, user.email, user.state)
        return user

    def next_url(self, outcome: User) -> str:
        return user_url(outcome)


class _AccessForm(forms.Form):
    read_only = _read_only_field()


class ChangeAccess(UserAction):
    """Make a user read-only, or give back the right to make changes."""

    scope = Among(users_of)
    title = _("Change access")
    done = _("The change is saved.")
    form_class = _AccessForm
    way_back = WayBack("accounts:change_access")

    def obstacles(self) -> Iterator[Message]:
        if problem := services.why_access_is_fixed(self.object, self.viewer.user, self.viewer.company):
            yield problem

    def form(self, data: Any, files: Any) -> forms.Form:
        """A browser leaves out a cleared box. An API call that leaves it out must not widen the user's rights."""
        stored = {"read_only": self.object.read_only}
        if data is not None and self.request.path.startswith("/api/"):
            data = stored | data.dict()
        return _AccessForm(data, initial=stored)

    def perform(self, data: dict[str, Any]) -> User:
        user = self.object
        services.set_read_only(user, data["read_only"], by=self.viewer.user, company=self.viewer.company)
        self.object = _terms(user, read_only=user.read_only)
        return user

    def next_url(self, outcome: User) -> str:
        return user_url(outcome)


class MembershipAction(Action):
    roles = PARTICIPANT + OPERATOR
    scope = Among(memberships_of)
    done = _("The change is saved.")

    def load(self) -> Membership:
        membership = get_object_or_404(memberships_of(self.viewer), pk=self.kwargs["pk"])
        rights.check_administers(self.viewer.user, membership.company_id)
        return membership

    def facts(self) -> Facts:
        return {_("Company"): self.object.company.name, _("Administrator"): self.object.is_administrator}

    def next_url(self, outcome: Membership) -> str:
        return reverse("accounts:users")

    def context(self) -> dict[str, Any]:
        return {"back": user_url(self.object.user)}


class RightsForm(forms.Form):
    administrator = administrator_field()


class ChangeRights(MembershipAction):
    title = _("Change rights")
    form_class = RightsForm
    way_back = WayBack("accounts:change_rights")

    def form(self, data: Any, files: Any) -> RightsForm:
        return RightsForm(data, initial={"administrator": self.object.is_administrator})

    def perform(self, data: dict[str, Any]) -> Membership:
        membership = self.object
        services.set_administrator(membership, data["administrator"], by=self.viewer.user)
        self.object = _terms(membership, administrator=data["administrator"])
        return membership


class LeaveCompany(MembershipAction):
    title = _("Remove from the company")
    explanation = _("The user and its tokens lose this company at once. A user left with no company is blocked.")
    submit = _("Remove from the company")
    way_back = WayBack(
        "accounts:join", _("A user left with no company can be invited again. Only the operator can add any other.")
    )

    def obstacles(self) -> Iterator[Message]:
        if problem := services.why_administrator_must_stay(self.object, self.viewer.user):
            yield problem

    def perform(self, data: dict[str, Any]) -> Membership:
        services.leave_company(self.object, by=self.viewer.user)
        return self.object
