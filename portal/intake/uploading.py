"""Sending files, seeing what they would change, and confirming."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.intake.forms import ConfirmationForm, FilesForm, ReadingForm
from portal.intake.reports import file_names, shown_report
from portal.intake.serializers import UploadSerializer
from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail
from portal.kit.listing import Listing, table_of
from settlement.intake import limits, selectors, uploads
from settlement.intake.hints import Hints
from settlement.intake.models import Upload

MOST_PENDING = 20
MOST_SHOWN_ERRORS = 100


def upload_url(upload: Upload) -> str:
    return reverse("intake:upload", args=[upload.pk])


PENDING = (
    Column("files", _("Files"), read=file_names, link=upload_url, wraps=True),
    Column("state", _("State"), labels=dict(Upload.State.choices), badge=True),
    Column("created_at", _("Sent"), "moment"),
    Column("user", _("User"), read="user__username"),
)
ERRORS = (
    Column("file", _("File"), wraps=True),
    Column("sheet", _("Sheet")),
    Column("row", _("Row"), 0),
    Column("column", _("Column"), wraps=True),
    Column("value", _("Value"), wraps=True),
    Column("message", _("What is wrong"), wraps=True),
)


def _upload(pk: int) -> Upload:
    return get_object_or_404(selectors.uploads(), pk=pk)


def _errors(upload: Upload) -> list[dict[str, Any]]:
    rows = []
    for problem in upload.problems:
        parts = problem.values if "file" in problem.values else {}
        row = {name: parts.get(name, "") for name in ("file", "sheet", "column", "value")}
        number = int(str(parts["row"])) if parts.get("row") else None
        rows.append({**row, "row": number, "message": parts.get("problem", problem)})
    return rows


def _reading_form(upload: Upload, data: Any = None) -> ReadingForm:
    return ReadingForm(data, initial={"table": upload.table, "set": upload.constants, "column": upload.columns})


class _UploadAction(Action):
    roles = OPERATOR
    serializer = UploadSerializer

    def next_url(self, outcome: Upload) -> str:
        return upload_url(outcome)


class SendFiles(_UploadAction):
    """Files or archives, as multipart `files`. Follow `url` until `finished`, and then confirm."""

    title = _("Load data")
    template = "intake/send.html"
    submit = _("Check the files")
    form_class = FilesForm

    def perform(self, data: dict[str, Any]) -> Upload:
        hints = Hints(data["set"], data["column"])
        return uploads.upload_files(
            data["files"], data["table"], hints, user=self.viewer.user, confirmed=data["confirm"]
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
        errors = _errors(self.object)
        columns = [column for column in ERRORS if any(error[column.name] for error in errors)]
        return {
            "back": reverse("intake:send"),
            "subtitle": file_names(upload),
            "errors": table_of(columns, errors[:MOST_SHOWN_ERRORS]),
            "error_count": len(errors),
            "form": _reading_form(upload),
            **(shown_report(report) if (report := upload.report) else {}),
        }


class UploadErrors(Listing[dict[str, Any]]):
    roles = OPERATOR
    title = _("Errors in the files")
    empty = _("There are no errors.")
    columns = ERRORS

    def rows(self) -> list[dict[str, Any]]:
        return _errors(_upload(self.kwargs["pk"]))

    def context(self) -> dict[str, Any]:
        return {"back": reverse("intake:upload", args=[self.kwargs["pk"]])}


class CheckUploadAgain(_UploadAction):
    """The same files with other options, or against data that has changed."""

    title = _("Check again")
    submit = _("Check again")
    form_class = ReadingForm

    def load(self) -> Upload:
        return _upload(self.kwargs["pk"])

    def form(self, data: Mapping[str, Any] | None, files: Any) -> ReadingForm:
        return _reading_form(self.object, data)

    def perform(self, data: dict[str, Any]) -> Upload:
        return uploads.check_again(
            self.object, data["table"], Hints(data["set"], data["column"]), user=self.viewer.user
        )


class ConfirmUpload(_UploadAction):
    title = _("Confirm the load")
    explanation = _(
        "Everything that the check showed is stored at once. Runs that read the changed data become outdated."
    )
    submit = _("Confirm the load")
    form_class = ConfirmationForm

    def load(self) -> Upload:
        return _upload(self.kwargs["pk"])

    def perform(self, data: dict[str, Any]) -> Upload:
        return uploads.confirm(self.object, user=self.viewer.user, preview=data["preview"])

    def context(self) -> dict[str, Any]:
        return {"back": upload_url(self.object)}
