from typing import Any

from rest_framework import serializers

from portal.kit.api import Number, Words
from settlement.runs.models import Job, Run, RunDecision


class RunSerializer(serializers.ModelSerializer[Run]):
    period = serializers.CharField()
    warnings = serializers.ListField(child=Words())

    class Meta:
        model = Run
        fields = (
            "id",
            "period",
            "stage",
            "version",
            "state",
            "reason",
            "outdated",
            "warnings",
            "created_at",
            "approved_at",
            "published_at",
        )


class JobSerializer(serializers.ModelSerializer[Job]):
    percent = serializers.IntegerField()
    finished = serializers.BooleanField()
    problems = serializers.ListField(child=Words())

    class Meta:
        model = Job
        fields = ("id", "kind", "state", "percent", "finished", "problems", "result", "created_at", "finished_at")


class DeadlineSerializer(serializers.Serializer[Any]):
    title = Words(source="deadline.title")
    period = serializers.CharField(source="deadline.period")
    due = serializers.DateField(source="deadline.due")
    done_at = serializers.DateTimeField(source="deadline.done_at", allow_null=True)
    standing = serializers.CharField()


class _OmissionSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    what = Words()
    cause = Words()
    at_stake_rub = Number(allow_null=True, help_text="With VAT; null while it cannot be known")


class _StageOmissionSerializer(_OmissionSerializer):
    stage = serializers.CharField()


class StageSerializer(serializers.Serializer[Any]):
    stage = serializers.CharField()
    missing = serializers.ListField(child=Words())
    published = RunSerializer(allow_null=True)
    unpublished = RunSerializer(allow_null=True)
    job = JobSerializer(allow_null=True)


class InputCountSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    rows = serializers.IntegerField()
    lacking = serializers.BooleanField()


class BoardSerializer(serializers.Serializer[Any]):
    closed = serializers.BooleanField()
    stages = StageSerializer(many=True)
    omissions = _StageOmissionSerializer(many=True, help_text="What last month had and this one lacks")
    old_system = serializers.ListField(child=Words(), help_text="What was billed before the market moved in")
    inputs = InputCountSerializer(many=True)
    deadlines = DeadlineSerializer(many=True)


class MonthOnMonthSerializer(serializers.Serializer[Any]):
    market = serializers.CharField()
    kind = serializers.CharField()
    total_rub = Number(allow_null=True)
    top_ups_rub = Number(allow_null=True)
    refunds_rub = Number(allow_null=True)
    last_month_rub = Number(allow_null=True)
    change_percent = Number(allow_null=True)


class MoverSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField()
    before_rub = Number()
    after_rub = Number()
    market = serializers.CharField()
    cause = serializers.ListField(
        child=serializers.CharField(), allow_null=True, help_text="The table, the row, the column, before and after"
    )
    omission = _OmissionSerializer(allow_null=True, help_text="In place of `cause`, if it explains the move")


class RunDecisionSerializer(serializers.ModelSerializer[RunDecision]):
    class Meta:
        model = RunDecision
        fields = ("kind", "reason", "made_at")


class ReviewSerializer(serializers.Serializer[Any]):
    run = RunSerializer()
    calculated_by = serializers.CharField()
    approved_by = serializers.CharField(allow_null=True)
    omissions = _OmissionSerializer(many=True)
    totals = MonthOnMonthSerializer(many=True)
    movers = MoverSerializer(many=True)
    decisions = RunDecisionSerializer(many=True)
