"""The forms of non-price zones that the operator uploads: who has which, and who is still owed one."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import Column, action_column
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, facts_of
from portal.kit.forms import long_text
from portal.kit.listing import Listing
from portal.kit.ways_back import WayBack
from portal.runs.deadlines import STANDINGS
from registries.deadlines import standing_of
from registries.models import Document
from registries.zones import uploads
from registries.zones.deadlines import Copy, copies_of
from settlement.intake.files import InputFile
from settlement.rules.messages import Message
from settlement.runs.models import Job


def _url(route: str) -> Any:
    return lambda copy: reverse(route, args=[copy.document.pk]) if copy.document else None


class UploadedForms(Listing[Copy]):
    """Forms 38.2, 38.4, 38.6, 38.8 to 38.10, 38.16 and 38.16а: a row for each recipient and form."""

    roles = OPERATOR
    title = _("Uploaded forms of non-price zones")
    empty = _("Nobody has a position in a non-price zone in this period, and nothing is uploaded.")
    columns = (
        Column("appendix", _("Appendix"), read=lambda copy: copy.form.appendix),
        Column("recipient", _("Recipient")),
        Column("signed", _("With a signature"), "flag", lambda copy: copy.form.signed),
        Column("due", _("Due"), "date"),
        Column("published_at", _("Published"), "moment", "first_at"),
        Column(
            "standing",
            _("State"),
            read=lambda copy: standing_of(copy.due, copy.first_at, timezone.localdate()),
            labels=STANDINGS,
            badge=True,
        ),
        Column("document", _("Number"), 0, lambda copy: copy.document and copy.document.pk, shown=False),
        Column(
            "file_name",
            _("File"),
            read=lambda copy: copy.document and copy.document.file_name,
            link=_url("documents:detail"),
        ),
        action_column(_("Withdraw"), _url("zones:withdraw")),
    )

    def rows(self) -> list[Copy]:
        return copies_of(self.period)

    def context(self) -> dict[str, Any]:
        return {"links": [(UploadForms.title, reverse("zones:upload", args=[self.period]))]}


class _ZipForm(forms.Form):
    file = forms.FileField(
        label=_("Zip of forms"),
        help_text=_("Name each file by its recipient's code and its form, as in ABCDEFGH_38.2.xlsx."),
    )
    reason = long_text(_("Reason, if this replaces a published form"), longest=1000, required=False)
    to_outsiders = forms.BooleanField(
        label=_("Publish also to companies that trade in no non-price zone"), required=False
    )


class UploadForms(Action):
    """Publishes every file of a zip to the recipient that its name gives, or none of them."""

    roles = OPERATOR
    title = _("Upload forms")
    explanation = _(
        "Forms 38.2, 38.4, 38.6, 38.8, 38.9 and 38.10 go out unsigned; 38.16 and 38.16а are signed. "
        "The portal does not read them: each goes as it is to the company in its name."
    )
    submit = _("Publish")
    form_class = _ZipForm
    way_back = WayBack("zones:withdraw", _("A form can be replaced or withdrawn, but its recipient keeps the file."))

    def obstacles(self) -> Iterable[Message]:
        return uploads.untimely(self.period, timezone.localdate())

    def facts(self) -> Facts:
        return {_("Period"): self.period, _("Forms published so far"): uploads.current_uploads(self.period).count()}

    def perform(self, data: dict[str, Any]) -> Job:
        return uploads.start_publication(
            InputFile.from_upload(data["file"]),
            self.period,
            reason=data["reason"],
            to_outsiders=data["to_outsiders"],
            user=self.viewer.user,
            today=timezone.localdate(),
        )

    def next_url(self, outcome: Any) -> str:
        return reverse("zones:forms", args=[self.period])

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


class _FormWithdrawalForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000)


class WithdrawUploadedForm(Action[Document]):
    roles = OPERATOR
    title = submit = _("Withdraw the form")
    explanation = _("It stops being current and is awaited again. Its recipient is told why.")
    done = _("The form is withdrawn.")
    form_class = _FormWithdrawalForm
    way_back = WayBack("zones:upload")

    def load(self) -> Document:
        return get_object_or_404(Document, form__in=uploads.CODES, pk=self.kwargs["pk"])

    def obstacles(self) -> Iterable[Message]:
        return uploads.obstacles_to_withdrawal(self.object)

    def facts(self) -> Facts:
        return facts_of(self.object, "recipient", "file_name")

    def perform(self, data: dict[str, Any]) -> None:
        uploads.withdraw(self.object, reason=data["reason"])

    def next_url(self, outcome: Any) -> str:
        return reverse("zones:forms", args=[self.object.period])
