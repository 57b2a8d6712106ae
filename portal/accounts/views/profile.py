"""One's own account."""

from collections.abc import Iterator
from typing import Any

from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.accounts import forms, second_factor, services
from portal.identity.models import User
from portal.kit.access import EVERY_ROLE
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, facts_of, no_facts
from portal.kit.scopes import OWN
from portal.kit.ways_back import WayBack
from settlement.rules.messages import Message, say


class ProfileSerializer(serializers.ModelSerializer[User]):
    companies = serializers.SerializerMethodField()

    class Meta:
        model = User
        fields = ("id", "username", "role", "email", "language", "second_factor_since", "companies", "read_only")

    def get_companies(self, user: User) -> list[str]:
        return list(self.context["viewer"].companies)


class Profile(Detail[User]):
    roles = EVERY_ROLE
    scope = OWN
    title = _("Profile")
    template = "accounts/profile.html"
    serializer = ProfileSerializer

    def load(self) -> User:
        return self.viewer.user

    def context(self) -> dict[str, Any]:
        return {
            "companies": self.viewer.companies,
            "codes_left": second_factor.recovery_codes_left(self.object),
            "second_factor_required": second_factor.is_required_of(self.object),
            "links": [(_("API tokens"), reverse("accounts:tokens"))],
        }


class OwnAccountAction(Action):
    roles = EVERY_ROLE
    scope = OWN

    def initial(self) -> dict[str, Any]:
        return {}

    def form(self, data: Any, files: Any) -> Any:
        form_class: Any = self.form_class
        return form_class(data, user=self.viewer.user, request=self.request, initial=self.initial())

    def next_url(self, outcome: Any) -> str:
        return reverse("accounts:profile")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("accounts:profile")}


class ChangeProfile(OwnAccountAction):
    title = _("E-mail address and language")
    done = _("The change is saved.")
    form_class = forms.ProfileForm
    way_back = WayBack("accounts:change_profile")
    lists_facts = False

    def facts(self) -> Facts:
        return facts_of(self.viewer.user, "email", "language")

    def initial(self) -> dict[str, Any]:
        return {"email": self.viewer.user.email, "language": self.viewer.user.language}

    def form(self, data: Any, files: Any) -> Any:
        """What an API call leaves out stays as it is."""
        return super().form(None if data is None else self.initial() | data.dict(), files)

    def perform(self, data: dict[str, Any]) -> User:
        user = self.viewer.user
        self.object = f"{user}: <{user.email}> → <{data['email']}>"
        services.change_profile(user, email=data["email"], language=data["language"] or user.language)
        return user


class ChangePassword(OwnAccountAction):
    title = _("Change the password")
    explanation = _("Your other sessions end. API tokens go on working.")
    done = _("The password is changed.")
    form_class = forms.ChangePasswordForm
    facts = no_facts
    way_back = WayBack("accounts:change_password")

    def perform(self, data: dict[str, Any]) -> User:
        services.set_password(self.viewer.user, data["new_password"])
        if self.request.session.session_key:
            update_session_auth_hash(self.request, self.viewer.user)
        return self.viewer.user


class _SecondFactorAction(OwnAccountAction):
    def facts(self) -> Facts:
        return {_("Two-step sign-in"): self.viewer.user.second_factor_since}

    def obstacles(self) -> Iterator[Message]:
        if not self.viewer.user.second_factor_since:
            yield say("Two-step sign-in is off.")


class RemoveSecondFactor(_SecondFactorAction):
    title = _("Turn off two-step sign-in")
    submit = _("Turn off")
    done = _("Two-step sign-in is off.")
    form_class = forms.ConfirmedCodeForm
    way_back = WayBack("accounts:enrol")

    def obstacles(self) -> Iterator[Message]:
        yield from super().obstacles()
        if second_factor.is_required_of(self.viewer.user):
            yield say("Your role must use two-step sign-in.")

    def perform(self, data: dict[str, Any]) -> User:
        second_factor.remove(self.viewer.user)
        return self.viewer.user


class RecoveryCodesSerializer(serializers.Serializer[Any]):
    codes = serializers.ListField(child=serializers.CharField(), allow_null=True)


class RenewRecoveryCodes(_SecondFactorAction):
    title = _("New recovery codes")
    explanation = _("The old codes stop working.")
    submit = _("Make new codes")
    form_class = forms.ConfirmedCodeForm
    serializer = RecoveryCodesSerializer
    secret_fields = ("codes",)
    way_back = WayBack("accounts:renew_recovery_codes")

    def perform(self, data: dict[str, Any]) -> list[str]:
        return second_factor.renew_recovery_codes(self.viewer.user)

    def api_outcome(self, outcome: list[str]) -> dict[str, Any]:
        return {"codes": outcome}

    def respond(self, outcome: list[str]) -> HttpResponseBase:
        context = {"codes": outcome, "next_url": self.next_url(outcome)}
        return render(self.request, "accounts/recovery_codes.html", context)
