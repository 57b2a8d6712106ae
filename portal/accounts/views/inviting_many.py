from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.accounts.services import Invitation
from portal.accounts.user_files import invite_from_file
from portal.accounts.views.users import InvitationSerializer, UserAction, terms_of_invitation
from portal.identity.audit import audit
from portal.identity.links import LINK_DAYS
from portal.kit.api import Words
from portal.kit.scopes import OWN
from portal.kit.ways_back import WayBack
from settlement.intake.reading import InputFile
from settlement.rules.messages import Message, refusals_at


class _UsersFileForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV or a workbook with the column username, and any of email, company, role, language, administrator "
            "and read_only. A user of several companies has a row for each."
        ),
    )


class _InvitedSerializer(InvitationSerializer):
    username = serializers.CharField(source="user.username")


class _InvitationsSerializer(serializers.Serializer[Any]):
    invitations = _InvitedSerializer(many=True, allow_null=True)
    remarks = serializers.ListField(child=Words(), help_text="How the file was read")


class InviteUsersFromFile(UserAction):
    """Send the file as multipart. A row with no company is for the company that an administrator acts for."""

    scope = OWN
    title = _("Invite users from a file")
    explanation = _("Each user gets a link and chooses a password. If any row is wrong, nobody is invited.")
    submit = _("Invite")
    form_class = _UsersFileForm
    serializer = _InvitationsSerializer
    secret_fields = ("invitations",)
    way_back = WayBack("accounts:leave")

    def perform(self, data: dict[str, Any]) -> list[Invitation]:
        self.remarks: list[Message] = []
        with refusals_at("file"):
            file = InputFile.from_upload(data["file"])
            invited = invite_from_file(file, by=self.viewer.user, company=self.viewer.company, remarks=self.remarks)
        for each in invited:
            audit(self.request, "accounts:invite", terms_of_invitation(each.user))
        self.object = data["file"].name
        return invited

    def api_outcome(self, outcome: list[Invitation]) -> dict[str, Any]:
        return {"invitations": outcome, "remarks": self.remarks}

    def respond(self, outcome: list[Invitation]) -> HttpResponseBase:
        context = {
            **self.api_outcome(outcome),
            "title": self.title,
            "back": reverse("accounts:users"),
            "has_links": any(each.link for each in outcome),
            "days": LINK_DAYS,
        }
        return render(self.request, "accounts/invitations.html", context)
