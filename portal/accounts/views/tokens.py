from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.identity import rights, tokens
from portal.identity.models import ApiToken
from portal.kit.access import EVERY_ROLE, Viewer
from portal.kit.addresses import company_url
from portal.kit.columns import Column, action_column
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, no_facts
from portal.kit.listing import Listing
from portal.kit.scopes import OWN, Among
from portal.kit.ways_back import NoWayBack, WayBack
from settlement.market.models import Participant
from settlement.rules.messages import Refusal, say

LONGEST_DAYS = 3650


def tokens_of(viewer: Viewer) -> QuerySet[ApiToken]:
    """One's own; for an administrator, all that reach the company; for the operator, all."""
    every = ApiToken.objects.select_related("user", "hashed").order_by("-id")
    if viewer.is_operator:
        return every
    if not viewer.is_participant:
        return every.filter(user=viewer.user)
    whose = Q() if rights.administers(viewer.user, viewer.company) else Q(user=viewer.user)
    return every.filter(whose, companies=viewer.company)


def _may_revoke(viewer: Viewer, token: ApiToken) -> bool:
    return not viewer.user.read_only or token.user == viewer.user


class ApiTokens(Listing[ApiToken]):
    roles = EVERY_ROLE
    scope = Among(tokens_of)
    title = _("API tokens")
    empty = _("There are no tokens. A script needs one to use the API.")
    search = ("name", "user__username")
    columns = (
        Column("id", _("Number"), 0),
        Column("name", _("Purpose"), wraps=True),
        Column("user", _("User"), read="user__username"),
        Column("begins_with", _("Begins with"), read=lambda token: token.hashed.token_key[:6]),
        Column("created_at", _("Made"), "moment"),
        Column("last_used_at", _("Last used"), "moment"),
        Column("expires_at", _("Expires"), "moment", "hashed__expiry"),
        Column("read_only", _("Read-only"), "flag", lambda token: token.read_only or token.user.read_only),
    )

    def rows(self) -> QuerySet[ApiToken]:
        return tokens_of(self.viewer)

    def page_columns(self) -> list[Column]:
        if "export" in self.request.GET:
            return super().page_columns()
        revoke = action_column(_("Revoke"), self._revoking_url)
        return [*super().page_columns(), revoke]

    def _revoking_url(self, token: ApiToken) -> str | None:
        return reverse("accounts:revoke_token", args=[token.pk]) if _may_revoke(self.viewer, token) else None

    def context(self) -> dict[str, Any]:
        return {
            "links": [(_("New token"), company_url(self.viewer, "accounts:new_token"))],
            "back": reverse("accounts:profile"),
        }


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Purpose"), max_length=100, help_text=_("Such as the name of the script."))
    days = forms.IntegerField(
        label=_("Lifetime in days"),
        min_value=1,
        max_value=LONGEST_DAYS,
        required=False,
        help_text=_("Leave it empty for a token that works until it is revoked."),
    )
    every_company = forms.BooleanField(label=_("For every company that I act for"), required=False)
    read_only = forms.BooleanField(
        label=_("Read-only"), required=False, help_text=_("Sees and downloads everything, and changes nothing.")
    )


class NewTokenSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="record.pk")
    token = serializers.CharField(source="secret", allow_null=True, help_text="Shown this once")


class MakeToken(Action):
    roles = EVERY_ROLE
    scope = OWN
    title = _("New token")
    explanation = _("A token can do whatever you can, with no password or code.")
    submit = _("Make a token")
    form_class = TokenForm
    serializer = NewTokenSerializer
    secret_fields = ("token",)
    facts = no_facts
    way_back = WayBack("accounts:revoke_token")

    def form(self, data: Any, files: Any) -> TokenForm:
        form = TokenForm(data)
        if len(self.viewer.companies) < 2:
            del form.fields["every_company"]
        if self.viewer.user.read_only:
            form.fields["read_only"].initial = True
            form.fields["read_only"].disabled = True
        return form

    def perform(self, data: dict[str, Any]) -> tokens.NewToken:
        parent = tokens.token_of(self.request)
        if parent and parent.hashed.expiry:
            raise Refusal(say("A token that expires cannot make other tokens."))
        if data.get("every_company"):  # not those that merged into them, which the token reaches anyway
            companies = list(tokens.companies_open_to(self.viewer.user, parent).values_list("code", flat=True))
        else:
            companies = [self.viewer.company] if self.viewer.company else []
        made = tokens.make_token(
            self.viewer.user, data["name"], companies, days=data["days"], read_only=data["read_only"]
        )
        self.object = made.record
        return made

    def respond(self, outcome: tokens.NewToken) -> HttpResponseBase:
        example_url = settings.OREM_URL + reverse("api:documents:list")
        return render(self.request, "accounts/new_token.html", {"token": outcome, "example_url": example_url})

    def context(self) -> dict[str, Any]:
        return {"back": reverse("accounts:tokens")}


class RevokeToken(Action[ApiToken]):
    """A company's administrator who revokes a colleague's token takes only that company from it."""

    roles = EVERY_ROLE
    scope = Among(tokens_of)
    title = _("Revoke a token")
    explanation = _("Scripts that use it are refused from this moment.")
    submit = _("Revoke")
    done = _("The token is revoked.")
    way_back = NoWayBack(_("The portal does not keep the token itself, so the script will need a new one."))

    def facts(self) -> Facts:
        return {_("Purpose"): self.object.name, _("Companies"): {each.pk for each in self._companies()}}

    def _companies(self) -> QuerySet[Participant]:
        """Those that the token will lose."""
        if not self.viewer.is_participant:
            return self.object.companies.all()
        own = self.object.user == self.viewer.user
        return self.object.companies.filter(pk__in=self.viewer.companies if own else [self.viewer.company])

    def load(self) -> ApiToken:
        token = get_object_or_404(tokens_of(self.viewer), pk=self.kwargs["pk"])
        if not _may_revoke(self.viewer, token):
            raise PermissionDenied
        return token

    def perform(self, data: dict[str, Any]) -> ApiToken:
        if not self.viewer.is_participant:
            tokens.revoke_token(self.object)
            return self.object
        for company in self._companies():
            tokens.withdraw_company(self.object, company.pk)
        return self.object

    def next_url(self, outcome: ApiToken) -> str:
        return reverse("accounts:tokens")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("accounts:tokens")}
