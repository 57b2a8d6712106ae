import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0002_dated_register"),
        ("registries", "0002_signing_certificates"),
        ("runs", "0002_control"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PaperSettings",
            fields=[
                (
                    "company",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="market.participant",
                    ),
                ),
                ("signer_name", models.CharField(blank=True, max_length=200, verbose_name="signer's full name")),
                ("signer_position", models.CharField(blank=True, max_length=200, verbose_name="signer's position")),
                (
                    "number_prefix",
                    models.CharField(blank=True, default="ОРЭМ-", max_length=20, verbose_name="start of each number"),
                ),
                ("next_number", models.PositiveIntegerField(default=1, verbose_name="next number")),
            ],
        ),
        migrations.CreateModel(
            name="Pack",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("company", models.CharField(max_length=8)),
                ("period", settlement.storage.fields.PeriodField()),
                ("printed", models.BooleanField()),
                ("stored_as", models.CharField(max_length=200)),
                ("file_count", models.PositiveIntegerField()),
                ("stored_problems", models.JSONField(default=list)),
                ("last_operation", models.PositiveBigIntegerField()),
                ("made_at", models.DateTimeField(auto_now=True)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("company", "period"), name="one_pack_of_a_month")],
            },
        ),
        migrations.CreateModel(
            name="SentAct",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sender", models.CharField(db_index=True, max_length=8)),
                ("counterparty", models.CharField(db_index=True, max_length=8)),
                ("since", models.DateField()),
                ("until", models.DateField()),
                ("current", models.BooleanField(default=True)),
                ("closing_rub", settlement.storage.fields.ScaledField(places=2, signed=True)),
                ("figures_sha256", models.CharField(max_length=64)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting the counterparty"),
                            ("refused", "refused by the counterparty"),
                            ("answered", "answered by the sender"),
                            ("disputed", "in dispute"),
                            ("accepted", "accepted by the counterparty"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                (
                    "dispute",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.dispute"
                    ),
                ),
                (
                    "publication",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registries.publication"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="SentActReply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting the counterparty"),
                            ("refused", "refused by the counterparty"),
                            ("answered", "answered by the sender"),
                            ("disputed", "in dispute"),
                            ("accepted", "accepted by the counterparty"),
                        ],
                        max_length=10,
                    ),
                ),
                ("text", models.TextField(blank=True)),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "act",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="replies", to="papers.sentact"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", settlement.storage.fields.PeriodField()),
                ("subject", models.CharField(max_length=200)),
                ("seller", models.CharField(max_length=8)),
                ("buyer", models.CharField(max_length=8)),
                ("contract", models.CharField(max_length=100)),
                ("number", models.CharField(max_length=40)),
                ("day", models.DateField()),
                ("vat_rate", settlement.storage.fields.ScaledField(null=True, places=11)),
                ("vat_rub", settlement.storage.fields.ScaledField(null=True, places=2)),
                ("gross_rub", settlement.storage.fields.ScaledField(places=2)),
                ("drafted_at", models.DateTimeField()),
                (
                    "run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="runs.run"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["seller", "period"], name="papers_invo_seller_faf733_idx"),
                    models.Index(fields=["buyer", "period"], name="papers_invo_buyer_fe0147_idx"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("period", "subject"), name="one_invoice_for_a_subject")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="sentact",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)),
                fields=("sender", "counterparty", "since", "until"),
                name="one_current_sent_act",
            ),
        ),
    ]
