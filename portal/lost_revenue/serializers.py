from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.documents.views import DocumentSerializer
from portal.kit.api import Number, Words
from settlement.lost_revenue.models import Attachment, Transition
from settlement.rules.lost_revenue.figures import TOTAL_NAMES, Figures
from settlement.rules.lost_revenue.outage import Outage


class FieldMessageSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(source="place", allow_blank=True)
    message = Words(source="*")


@extend_schema_field(serializers.DictField(child=Number()))
class Totals(serializers.Field[Any, Any, Any, Any]):
    def to_representation(self, value: Figures | Outage) -> dict[str, str]:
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
    case = serializers.IntegerField(source="request.case_id", allow_null=True)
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


class _CaseSubject(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="case.pk")
    state = serializers.CharField(source="case.state")
    participant = serializers.CharField(source="case.participant_id")


class _CasePartSerializer(serializers.Serializer[Any]):
    gtp = serializers.CharField(source="subject.gtp")
    period = serializers.CharField(source="subject.period")
    totals = Totals(source="figures", allow_null=True)


class _CaseRequestSerializer(_CasePartSerializer):
    id = serializers.IntegerField(source="request.pk")
    state = serializers.CharField(source="request.state")
    version = serializers.IntegerField(allow_null=True)


class _CaseFigures(_CaseSubject):
    totals = Totals(source="outage", allow_null=True)
    total_rub = Number(source="outage.total_rub", allow_null=True)


class LostRevenueCaseSerializer(_CaseFigures):
    answers = serializers.DictField(source="case.answers")
    attachments = LostRevenueAttachmentSerializer(many=True)
    history = LostRevenueStepSerializer(many=True)
    contract_number = serializers.CharField(source="case.contract_number", allow_blank=True)
    contract_signed_on = serializers.DateField(source="case.contract_signed_on", allow_null=True)
    reports_due = serializers.DateField(source="case.reports_due", allow_null=True)
    version = serializers.IntegerField(source="summary.version", allow_null=True)
    parts = _CaseRequestSerializer(many=True, help_text="Its requests")
    postponed = serializers.ListField(child=Words(), help_text="What the totals lack, and why")
    warnings = FieldMessageSerializer(many=True)
    documents = DocumentSerializer(many=True)


class LostRevenueCaseSavedSerializer(_CaseSubject):
    problems = FieldMessageSerializer(source="answers.problems", many=True, help_text="They stop a submission")
    warnings = FieldMessageSerializer(source="answers.warnings", many=True)
    fingerprint = serializers.CharField(help_text="Send it with the next save, which then erases nobody's newer text")


class LostRevenueCasePreviewSerializer(_CaseFigures):
    problems = FieldMessageSerializer(source="review.answers.problems", many=True, help_text="They stop a submission")
    warnings = FieldMessageSerializer(source="review.warnings", many=True)
    missing = FieldMessageSerializer(source="review.missing", many=True, help_text="Market data yet to be loaded")
    parts = _CasePartSerializer(many=True, help_text="The requests that it would make")
