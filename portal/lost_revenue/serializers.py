from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.documents.views import DocumentSerializer
from portal.kit.api import Number, Words
from settlement.lost_revenue.models import Attachment, Transition
from settlement.rules.lost_revenue.figures import TOTAL_NAMES, Figures


class FieldMessageSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(source="place", allow_blank=True)
    message = Words(source="*")


@extend_schema_field(serializers.DictField(child=Number()))
class Totals(serializers.Field[Any, Any, Any, Any]):
    def to_representation(self, value: Figures) -> dict[str, str]:
        return {TOTAL_NAMES[part]: f"{rub:f}" for part, rub in value.totals.items()}


class LostRevenueAttachmentSerializer(serializers.ModelSerializer[Attachment]):
    download_url = serializers.HyperlinkedIdentityField("api:lost_revenue:attachment")

    class Meta:
        model = Attachment
        fields = ("id", "kind", "file_name", "size_bytes", "sha256", "attached_at", "download_url")


class LostRevenueStepSerializer(serializers.ModelSerializer[Transition]):
    user = serializers.CharField(source="user.username", allow_null=True)

    class Meta:
        model = Transition
        fields = ("state", "user", "comment", "made_at")


class _Subject(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="request.pk")
    state = serializers.CharField(source="request.state")
    participant = serializers.CharField(source="request.participant_id")
    gtp = serializers.CharField(source="request.gtp")
    station = serializers.CharField(source="request.station", allow_blank=True)
    zone = serializers.CharField(source="request.zone")
    period = serializers.CharField(source="request.period")


class LostRevenueRequestSerializer(_Subject):
    answers = serializers.DictField(source="request.answers")
    attachments = LostRevenueAttachmentSerializer(many=True)
    history = LostRevenueStepSerializer(many=True)
    contract_number = serializers.CharField(source="request.contract_number", allow_blank=True)
    contract_signed_on = serializers.DateField(source="request.contract_signed_on", allow_null=True)
    reports_due = serializers.DateField(source="request.reports_due", allow_null=True)
    totals = Totals(source="figures", allow_null=True)
    warnings = FieldMessageSerializer(many=True)
    documents = DocumentSerializer(many=True)


class OutputHourSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    hour = serializers.IntegerField()
    planned_mwh = Number()
    assumed_mwh = Number()


class LostRevenueReviewSerializer(_Subject):
    problems = FieldMessageSerializer(source="review.problems", many=True, help_text="They stop a submission")
    warnings = FieldMessageSerializer(source="review.warnings", many=True)
    missing = FieldMessageSerializer(source="review.missing", many=True, help_text="Market data yet to be loaded")
    hours = serializers.DictField(
        source="review.answers.hours",
        child=serializers.ListField(child=serializers.IntegerField()),
        help_text="Items 10 to 12 as they were understood: hours of the month, from 0",
    )
    totals = Totals(source="review.estimate.figures", allow_null=True, help_text="Preliminary")


class LostRevenueSavedSerializer(LostRevenueReviewSerializer):
    fingerprint = serializers.CharField(help_text="Send it with the next save, which then erases nobody's newer text")


class LostRevenuePreviewSerializer(LostRevenueReviewSerializer):
    outputs = OutputHourSerializer(many=True)
