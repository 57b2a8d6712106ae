import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ApprovedEdition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule", models.CharField(max_length=60, verbose_name="rule")),
                ("since", settlement.storage.fields.PeriodField(verbose_name="in force from")),
                ("formula", models.CharField(max_length=500, verbose_name="formula")),
                ("basis", models.CharField(max_length=300, verbose_name="source")),
                (
                    "mark",
                    models.CharField(
                        blank=True,
                        choices=[("stated", "from the regulation"), ("assumed", "assumed")],
                        default="assumed",
                        max_length=10,
                        verbose_name="mark",
                    ),
                ),
                ("approved_at", models.DateTimeField(auto_now_add=True, verbose_name="approved at")),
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
                    "proposed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["since", "id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("approved_by", None),
                            ("proposed_by", None),
                            models.Q(("approved_by", models.F("proposed_by")), _negated=True),
                            _connector="OR",
                        ),
                        name="edition_approved_by_a_second_operator",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ProposedEdition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("rule", models.CharField(max_length=60, verbose_name="rule")),
                ("since", settlement.storage.fields.PeriodField(verbose_name="in force from")),
                ("formula", models.CharField(max_length=500, verbose_name="formula")),
                ("basis", models.CharField(max_length=300, verbose_name="source")),
                (
                    "mark",
                    models.CharField(
                        blank=True,
                        choices=[("stated", "from the regulation"), ("assumed", "assumed")],
                        default="assumed",
                        max_length=10,
                        verbose_name="mark",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "edition of a rule",
                "verbose_name_plural": "editions of the rules",
                "ordering": ["rule", "since"],
                "constraints": [models.UniqueConstraint(fields=("rule", "since"), name="one_proposal_for_a_month")],
            },
        ),
    ]
