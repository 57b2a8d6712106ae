from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.kit.api import Words
from settlement.intake.account import Role
from settlement.intake.models import KeptFile, Load, Upload
from settlement.intake.progress import percent_of


class ChangedRowSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    before = serializers.DictField(child=serializers.CharField(), allow_null=True)
    after = serializers.DictField(child=serializers.CharField())


class LoadedTableSerializer(serializers.Serializer[Any]):
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    sources = serializers.ListField(child=serializers.CharField())
    unread_columns = serializers.ListField(child=serializers.CharField())
    added_examples = ChangedRowSerializer(many=True)
    changed_examples = ChangedRowSerializer(many=True)
    removed = serializers.IntegerField()
    removed_examples = ChangedRowSerializer(many=True)


class ViewedRowSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    role = serializers.CharField(help_text=", ".join(role.name.lower() for role in Role))
    cells = serializers.ListField(child=serializers.CharField())


class SheetViewSerializer(serializers.Serializer[Any]):
    place = serializers.CharField()
    read_columns = serializers.ListField(child=serializers.IntegerField(), help_text="Counted from 0")
    rows = ViewedRowSerializer(many=True)


class LoadReportSerializer(serializers.Serializer[Any]):
    tables = serializers.DictField(child=LoadedTableSerializer())
    skipped = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=Words())
    warnings = serializers.ListField(child=Words())
    skipped_rows = serializers.ListField(child=Words())
    reaches_published = serializers.BooleanField(help_text="It changes what a published run read")
    sheets = SheetViewSerializer(many=True, help_text="Only in a preview")


class LoadedFileSerializer(serializers.ModelSerializer[KeptFile]):
    class Meta:
        model = KeptFile
        fields = ("id", "name", "size", "sha256")


class LoadSerializer(serializers.ModelSerializer[Load]):
    user = serializers.CharField(allow_null=True, help_text="Null for a command")
    files = LoadedFileSerializer(many=True)
    report = LoadReportSerializer()
    state = serializers.CharField(help_text=", ".join(Load.State.values))
    undone_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Load
        fields = (
            *("id", "created_at", "user", "options", "files", "report"),
            *("state", "reason", "undone_at", "undone_by", "undo_reason"),
        )


class UploadSerializer(serializers.ModelSerializer[Upload]):
    url = serializers.SerializerMethodField()
    user = serializers.CharField()
    state = serializers.CharField(help_text=", ".join(Upload.State.values))
    finished = serializers.BooleanField(help_text="No job is working on it")
    percent = serializers.SerializerMethodField()
    preview = serializers.CharField(source="preview_mark", help_text="Send it back to confirm just this result")
    files = LoadedFileSerializer(many=True)
    report = serializers.SerializerMethodField()
    errors = serializers.ListField(source="problems", child=Words())  # type: ignore[assignment]

    class Meta:
        model = Upload
        fields = (
            *("id", "url", "created_at", "user", "state", "finished", "percent"),
            *("files", "preview", "report", "errors", "load", "keep_blanks", "reason"),
        )

    def get_url(self, upload: Upload) -> str:
        return self.context["request"].build_absolute_uri(reverse("api:intake:upload", args=[upload.pk]))

    def get_percent(self, upload: Upload) -> int:
        return percent_of(upload.job) if upload.job else 0

    @extend_schema_field(LoadReportSerializer(allow_null=True))
    def get_report(self, upload: Upload) -> dict[str, Any] | None:
        return LoadReportSerializer(report).data if (report := upload.report) else None
