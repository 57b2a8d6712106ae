"""Sending files, seeing what they would change, and confirming."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.intake.forms import ConfirmationForm, FilesForm, ReadingForm
from portal.intake.reports import ERRORS, error_rows, file_names, shown_errors, shown_report
from portal.intake.reports import MOST_SHOWN_ERRORS as MOST_SHOWN_ERRORS
from portal.intake.serializers import UploadSerializer
from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail
from portal.kit.facts import Facts, no_facts
from portal.kit.listing import Listing, table_of
from portal.kit.ways_back import CHANGES_NOTHING, WayBack
from settlement.intake import limits, selectors, uploads
from settlement.intake.hints import Hints
from settlement.intake.models import Upload
from settlement.intake.report import Report
from settlement.rules.messages import Message

MOST_PENDING = 20


def upload_url(upload: Upload) -> str:
    return reverse("intake:upload", args=[upload.pk])


PENDING = (
    Column("files", _("Files"), read=file_names, link=upload_url, wraps=True),
    Column("state", _("State"), labels=dict(Upload.State.choices), badge=True),
    Column("created_at", _("Sent"), "moment"),
    Column("user", _("User"), read="user__username"),
)


def _upload(pk: int) -> Upload:
    return get_object_or_404(selectors.uploads(), pk=pk)


def _reading_form(upload: Upload, data: Any = None) -> ReadingForm:
    initial = {"table": upload.table, "set": upload.constants, "column": upload.columns}
    return ReadingForm(data, initial=initial | {"keep_blanks": upload.keep_blanks})


def _hints(data: Mapping[str, Any], *, keeps_by_default: bool) -> Hints:
    return Hints(data["set"], data["column"], keeps_by_default if data["keep_blanks"] is None else data["keep_blanks"])


class _UploadAction(Action):
    roles = OPERATOR
    serializer = UploadSerializer

    @property
    def is_page(self) -> bool:
        """A page keeps blanks and asks why. A program, written before either, need not."""
        return not (self.request.resolver_match and self.request.resolver_match.view_name.startswith("api:"))

    def next_url(self, outcome: Upload) -> str:
        return upload_url(outcome)


class SendFiles(_UploadAction):
    """Files or archives, as multipart `files`. Follow `url` until `finished`, and then confirm.

    A blank cell clears the stored value, unless `keep_blanks` is true.
    """

    title = _("Load data")
    template = "intake/send.html"
    submit = _("Check the files")
    form_class = FilesForm
    facts = no_facts
    way_back = WayBack("intake:undo")

    def perform(self, data: dict[str, Any]) -> Upload:
        return uploads.upload_files(
            data["files"],
            data["table"],
            _hints(data, keeps_by_default=self.is_page),
            user=self.viewer.user,
            confirmed=data["confirm"],
            reason=data["reason"],
            needs_reason=self.is_page,
        )

    def context(self) -> dict[str, Any]:
        return {
            "table": table_of(PENDING, selectors.not_loaded()[:MOST_PENDING]),
            "limits": limits.UPLOAD,
            "links": [(_("Tables and templates"), reverse("intake:tables"))],
        }


class UploadDetail(Detail[Upload]):
    """What the files would change, or their errors."""

    roles = OPERATOR
    title = _("Check of files")
    template = "intake/upload.html"
    serializer = UploadSerializer

    def load(self) -> Upload:
        return _upload(self.kwargs["pk"])

    def page(self) -> HttpResponseBase:
        load_id = self.load().load_id
        return redirect("intake:load", load_id) if load_id else super().page()

    def context(self) -> dict[str, Any]:
        upload = self.object
        return {
            "back": reverse("intake:send"),
            "subtitle": file_names(upload),
            **shown_errors(upload.problems),
            "form": _reading_form(upload),
            **(shown_report(report) if (report := upload.report) else {}),
        }


class UploadErrors(Listing[dict[str, Any]]):
    roles = OPERATOR
    title = _("Errors in the files")
    empty = _("There are no errors.")
    columns = ERRORS

    def rows(self) -> list[dict[str, Any]]:
        return error_rows(_upload(self.kwargs["pk"]).problems)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("intake:upload", args=[self.kwargs["pk"]])}


class CheckUploadAgain(_UploadAction):
    """The same files with other options, or against data that has changed."""

    title = _("Check again")
    submit = _("Check again")
    form_class = ReadingForm
    template = "intake/check_again.html"
    facts = no_facts
    way_back = CHANGES_NOTHING

    def load(self) -> Upload:
        return _upload(self.kwargs["pk"])

    def form(self, data: Mapping[str, Any] | None, files: Any) -> ReadingForm:
        return _reading_form(self.object, data)

    def perform(self, data: dict[str, Any]) -> Upload:
        hints = _hints(data, keeps_by_default=self.object.keep_blanks)
        return uploads.check_again(self.object, data["table"], hints, user=self.viewer.user)

    def obstacles(self) -> Iterable[Message]:
        return uploads.obstacles_to_checking(self.object)

    def context(self) -> dict[str, Any]:
        return {"subtitle": file_names(self.object), "back": upload_url(self.object)}


class ConfirmUpload(_UploadAction):
    title = _("Confirm the load")
    explanation = _(
        "Everything that the check showed is stored at once. Runs that read the changed data become outdated."
    )
    submit = _("Confirm the load")
    form_class = ConfirmationForm
    way_back = WayBack("intake:undo")

    def load(self) -> Upload:
        return _upload(self.kwargs["pk"])

    def facts(self) -> Facts:
        """The preview's, whether or not it has been loaded since: confirming twice does no harm."""
        report = Report.from_json(self.object.stored_preview or {})
        return {
            _("Files"): file_names(self.object),
            _("Added"): report.added,
            _("Changed"): report.changed,
            _("Warnings"): report.warnings,
        }

    def obstacles(self) -> Iterable[Message]:
        return uploads.obstacles_to_confirming(self.object)

    def perform(self, data: dict[str, Any]) -> Upload:
        return uploads.confirm(
            self.object,
            user=self.viewer.user,
            preview=data["preview"],
            reason=data["reason"],
            needs_reason=self.is_page,
        )

    def context(self) -> dict[str, Any]:
        return {"back": upload_url(self.object)}
