from typing import Any

from django.urls import reverse
from rest_framework import serializers

from portal.intake.serializers import LoadedFileSerializer
from portal.kit.api import Number, Words
from settlement.opening.models import MoveIn


class _OpeningMarketSerializer(serializers.Serializer[Any]):
    market = serializers.CharField()
    rows = serializers.IntegerField()
    billed_rub = Number()
    paid_rub = Number()
    unpaid_rub = Number()
    overpaid_rub = Number()


class _OpeningCompanySerializer(serializers.Serializer[Any]):
    company = serializers.CharField()
    owes_rub = Number()
    is_owed_rub = Number()
    has_overpaid_rub = Number()
    was_overpaid_rub = Number()


class _OpeningSummarySerializer(serializers.Serializer[Any]):
    rows = serializers.IntegerField(help_text="Those that have not moved in before; the totals are theirs")
    already_in = serializers.IntegerField()
    unpaid_rub = Number()
    overpaid_rub = Number()
    by_market = _OpeningMarketSerializer(many=True)
    by_company = _OpeningCompanySerializer(many=True)
    warnings = serializers.ListField(child=Words())
    notes = serializers.ListField(child=Words())


class MoveInSerializer(serializers.Serializer[MoveIn]):
    id = serializers.IntegerField()
    url = serializers.SerializerMethodField()
    state = serializers.CharField(help_text=", ".join(MoveIn.State.values))
    finished = serializers.BooleanField(help_text="No job is working on it")
    first_month = serializers.CharField()
    day = serializers.DateField()
    total_rub = Number(allow_null=True)
    files = LoadedFileSerializer(many=True)
    summary = _OpeningSummarySerializer(allow_null=True)
    errors = serializers.ListField(source="problems", child=Words())  # type: ignore[assignment]
    sent_by = serializers.CharField(allow_null=True, help_text="Null for a command")
    approved_by = serializers.CharField(allow_null=True)
    objection = serializers.CharField(help_text="Why it was rejected")
    operation = serializers.IntegerField(source="operation_id", allow_null=True, help_text="Of the ledger")
    reversal_waits = serializers.BooleanField()
    reversal_reason = serializers.CharField()
    reversal = serializers.IntegerField(source="reversal_id", allow_null=True)

    def get_url(self, record: MoveIn) -> str:
        return self.context["request"].build_absolute_uri(reverse("api:opening:detail", args=[record.pk]))
