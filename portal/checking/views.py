from typing import Any, get_args

from django import forms
from django.http import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.access import EVERY_ROLE
from portal.kit.columns import Column
from portal.kit.endpoints import Action
from portal.kit.facts import no_facts
from portal.kit.listing import table_of
from portal.kit.scopes import OWN
from portal.kit.ways_back import CHANGES_NOTHING
from registries import checking, files
from registries.crypto import keys

LARGEST_SIGNATURE_BYTES = 1 << 20
VERDICTS = {
    "current": _("ours, current"),
    "replaced": _("ours, replaced or withdrawn"),
    "printed": _("ours, printed on request"),
    "changed": _("differs from ours"),
    "unknown": _("not known here"),
}
MEMBER_COLUMNS = (
    Column("name", _("File"), wraps=True),
    Column("verdict", _("State"), read="finding__verdict", labels=VERDICTS, badge=True),
)


class CheckFileForm(forms.Form):
    file = forms.FileField(label=_("File"), allow_empty_file=True, help_text=_("Drop it here, or choose it."))
    signature = forms.FileField(label=_("Its signature (.p7s), if you have it"), required=False, allow_empty_file=True)

    def clean(self) -> dict[str, Any]:
        if "file" in self.cleaned_data:  # here, so that a large file is hashed before a transaction begins
            self.cleaned_data["sha256"] = files.sha256_of(self.cleaned_data["file"])
        return self.cleaned_data


class MemberFindingSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    sha256 = serializers.CharField(source="finding.sha256")
    verdict = serializers.ChoiceField(get_args(checking.Verdict), source="finding.verdict")


class FindingSerializer(serializers.Serializer[Any]):
    sha256 = serializers.CharField()
    verdict = serializers.ChoiceField(get_args(checking.Verdict))
    withdrawn = serializers.BooleanField(source="is_withdrawn", help_text="It is `replaced`, but by nothing")
    signature = serializers.ChoiceField(get_args(checking.SignatureState), allow_null=True)
    document = serializers.IntegerField(source="document.pk", allow_null=True, help_text="Its id, if you may see it")
    file_name = serializers.CharField(source="document.file_name", allow_null=True)
    printed_at = serializers.DateTimeField(allow_null=True)
    members = MemberFindingSerializer(many=True, help_text="Of a zip")


class CheckFile(Action):
    """`changed` means that one of your documents has this name and other content. The file is not kept.

    `printed` means an unchanged file that was written on request, such as an act or an export: it has no versions.
    """

    roles = EVERY_ROLE
    scope = OWN
    title = _("Check a file")
    template = "checking/check.html"
    explanation = _("Learn whether a file was issued here, is unchanged, and is still current. The file is not kept.")
    submit = _("Check the file")
    form_class = CheckFileForm
    serializer = FindingSerializer
    facts = no_facts
    way_back = CHANGES_NOTHING

    def perform(self, data: dict[str, Any]) -> checking.Finding:
        self.object = data["sha256"]
        file = data["file"]
        signature = data["signature"].read(LARGEST_SIGNATURE_BYTES) if data["signature"] else None
        recipients = None if self.viewer.is_operator else self.viewer.recipients
        return checking.check_file(file, data["sha256"], file.name, recipients, signature)

    def respond(self, outcome: checking.Finding) -> HttpResponseBase:
        name = self.request.FILES["file"].name  # type: ignore[union-attr]
        members = table_of(MEMBER_COLUMNS, outcome.members)
        return self.render(finding=outcome, members=members, name=name, form=CheckFileForm(), submit=self.submit)

    def context(self) -> dict[str, Any]:
        return {"self_made_key": keys.is_self_made()}
