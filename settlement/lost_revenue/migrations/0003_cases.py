import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("lost_revenue", "0002_second_version"),
        ("market", "0003_profile"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CaseSummary",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField()),
                ("reason", models.TextField(blank=True)),
                ("stored_postponed", models.JSONField()),
                ("total_rub", settlement.storage.fields.ScaledField(places=2, signed=True)),
                ("made_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="calculation",
            name="total_rub",
            field=settlement.storage.fields.ScaledField(null=True, places=2, signed=True),
        ),
        migrations.AlterField(
            model_name="attachment",
            name="request",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="attachments",
                to="lost_revenue.request",
            ),
        ),
        migrations.AlterField(
            model_name="transition",
            name="request",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transitions",
                to="lost_revenue.request",
            ),
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "draft"),
                            ("submitted", "submitted for review"),
                            ("returned", "returned for correction"),
                            ("refused", "refused by the operator"),
                            ("withdrawn", "withdrawn by the participant"),
                            ("contracted", "service contract signed"),
                            ("calculated", "estimate calculated"),
                            ("delivered", "reports delivered"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("answers", models.JSONField(default=dict)),
                ("contract_number", models.CharField(blank=True, max_length=100, verbose_name="contract")),
                ("contract_signed_on", models.DateField(null=True, verbose_name="signed on")),
                ("reports_due", models.DateField(null=True, verbose_name="reports due")),
                ("reports", models.JSONField(default=list)),
                ("delivered_reports", models.JSONField(default=list)),
                ("submitted_at", models.DateTimeField(null=True, verbose_name="submitted at")),
                ("delivered_at", models.DateTimeField(null=True)),
                ("changed_at", models.DateTimeField(auto_now=True, verbose_name="changed at")),
                ("gtps", models.TextField(blank=True, verbose_name="ГТП")),
                ("first_period", settlement.storage.fields.PeriodField(null=True, verbose_name="first month")),
                ("last_period", settlement.storage.fields.PeriodField(null=True, verbose_name="last month")),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="participant",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="attachment",
            name="case",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="attachments",
                to="lost_revenue.case",
            ),
        ),
        migrations.AddField(
            model_name="request",
            name="case",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="requests", to="lost_revenue.case"
            ),
        ),
        migrations.AddField(
            model_name="transition",
            name="case",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transitions",
                to="lost_revenue.case",
            ),
        ),
        migrations.AddConstraint(
            model_name="attachment",
            constraint=models.UniqueConstraint(fields=("case", "kind", "sha256"), name="a_case_has_a_scan_once"),
        ),
        migrations.AddConstraint(
            model_name="attachment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("case__isnull", False), ("request__isnull", True)),
                    models.Q(("case__isnull", True), ("request__isnull", False)),
                    _connector="OR",
                ),
                name="a_scan_has_one_owner",
            ),
        ),
        migrations.AddConstraint(
            model_name="transition",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("case__isnull", False), ("request__isnull", True)),
                    models.Q(("case__isnull", True), ("request__isnull", False)),
                    _connector="OR",
                ),
                name="a_step_has_one_owner",
            ),
        ),
        migrations.AddField(
            model_name="casesummary",
            name="calculations",
            field=models.ManyToManyField(related_name="+", to="lost_revenue.calculation"),
        ),
        migrations.AddField(
            model_name="casesummary",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="summaries", to="lost_revenue.case"
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="delivered_summary",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="lost_revenue.casesummary"
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="summary",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="lost_revenue.casesummary"
            ),
        ),
    ]
