import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "__first__"),
    ]

    operations = [
        migrations.CreateModel(
            name="DataChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", settlement.storage.fields.PeriodField(null=True)),
                ("at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("recipient", models.CharField(max_length=8, verbose_name="recipient")),
                ("stored_message", models.JSONField()),
                ("route", models.CharField(blank=True, max_length=80)),
                ("route_arguments", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="date")),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [models.Index(fields=["recipient", "id"], name="runs_notice_recipie_e8ac62_idx")],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("advance", "Advances"),
                            ("final", "Final settlement"),
                            ("matrix_advance_1", "Matrices: first advance"),
                            ("matrix_advance_2", "Matrices: second advance"),
                            ("matrix_final", "Matrices: the month"),
                        ],
                        max_length=20,
                        verbose_name="stage",
                    ),
                ),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("calculating", "calculating"),
                            ("draft", "draft"),
                            ("approved", "approved"),
                            ("published", "published"),
                            ("superseded", "replaced by a later version"),
                            ("discarded", "discarded"),
                        ],
                        default="calculating",
                        max_length=12,
                        verbose_name="state",
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=1000, verbose_name="reason")),
                ("inputs_sha256", models.CharField(max_length=64)),
                ("stored_warnings", models.JSONField(default=list)),
                ("outdated", models.BooleanField(default=False, verbose_name="outdated")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="calculated at")),
                ("approved_at", models.DateTimeField(null=True, verbose_name="approved at")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published at")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-period", "stage", "-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["published", "superseded"])),
                        fields=("period", "stage", "version"),
                        name="a_version_is_published_once",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "published")),
                        fields=("period", "stage"),
                        name="one_current_version",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("approved_by", None),
                            ("started_by", None),
                            models.Q(("approved_by", models.F("started_by")), _negated=True),
                            _connector="OR",
                        ),
                        name="approved_by_a_second_operator",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("version", 1), models.Q(("reason", ""), _negated=True), _connector="OR"),
                        name="a_correction_has_a_reason",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("participant", models.CharField(db_index=True, max_length=8, verbose_name="participant")),
                ("subject", models.CharField(max_length=300, verbose_name="subject")),
                ("route", models.CharField(max_length=80)),
                ("subject_id", models.PositiveBigIntegerField()),
                ("objection", models.TextField(verbose_name="objection")),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "awaiting an answer"), ("upheld", "upheld"), ("rejected", "rejected")],
                        default="open",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("answer", models.TextField(blank=True, verbose_name="answer")),
                ("opened_at", models.DateTimeField(auto_now_add=True, verbose_name="opened at")),
                ("answered_at", models.DateTimeField(null=True, verbose_name="answered at")),
                (
                    "answered_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "opened_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "corrected_run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.run"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="disputes", to="runs.run"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "open")),
                        fields=("participant", "route", "subject_id"),
                        name="one_open_dispute",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RunInputs",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("calculator", models.CharField(max_length=30)),
                ("sha256", models.CharField(max_length=64)),
                ("packed", models.BinaryField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="inputs", to="runs.run"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "calculator"), name="inputs_frozen_once")],
            },
        ),
        migrations.CreateModel(
            name="RunTotal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("participant", models.CharField(max_length=8, verbose_name="participant")),
                ("market", models.CharField(max_length=30, verbose_name="kind of contract")),
                ("kind", models.CharField(max_length=20, verbose_name="payment")),
                ("due", models.DateField(verbose_name="due")),
                ("pays_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="to pay")),
                ("receives_rub", settlement.storage.fields.ScaledField(places=2, verbose_name="to receive")),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="totals", to="runs.run"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["participant", "due"], name="runs_runtot_partici_d622f3_idx")],
            },
        ),
        migrations.CreateModel(
            name="StageReadiness",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", settlement.storage.fields.PeriodField()),
                ("stage", models.CharField(max_length=20)),
                ("data_changes", models.PositiveBigIntegerField()),
                ("found", models.JSONField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("period", "stage"), name="one_readiness_of_a_stage")],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=60, verbose_name="kind")),
                ("key", models.CharField(blank=True, db_index=True, max_length=100)),
                ("arguments", models.JSONField(default=dict)),
                ("step", models.PositiveSmallIntegerField(default=0)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "queued"),
                            ("running", "running"),
                            ("waiting", "running its parts"),
                            ("done", "done"),
                            ("failed", "failed"),
                        ],
                        default="queued",
                        max_length=8,
                        verbose_name="state",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                ("claim", models.UUIDField(null=True)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("heartbeat_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("done", models.PositiveBigIntegerField(default=0)),
                ("total", models.PositiveBigIntegerField(default=0)),
                ("result", models.JSONField(default=dict)),
                ("stored_problems", models.JSONField(default=list)),
                ("request_id", models.CharField(blank=True, max_length=40)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="started at")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished at")),
                (
                    "parent",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="runs.job"
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["state", "due_at"], name="runs_job_state_ee81b6_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("state__in", ["queued", "running", "waiting"]), models.Q(("key", ""), _negated=True)
                        ),
                        fields=("key",),
                        name="one_unfinished_job_for_a_key",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
            ],
        ),
    ]
