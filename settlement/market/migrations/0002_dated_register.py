import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.market.models.dated
import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalparticipant",
            name="bank_city",
            field=models.CharField(blank=True, max_length=100, verbose_name="bank's city"),
        ),
        migrations.AddField(
            model_name="historicalparticipant",
            name="edo_id",
            field=models.CharField(
                blank=True,
                max_length=46,
                validators=[
                    django.core.validators.RegexValidator(
                        "\\A[0-9A-Za-z@._-]{4,46}\\Z",
                        "An ЭДО id has 4 to 46 Latin letters, digits, hyphens, dots or underscores.",
                    )
                ],
                verbose_name="ЭДО id",
            ),
        ),
        migrations.AddField(
            model_name="historicalparticipant",
            name="signer_name",
            field=models.CharField(blank=True, max_length=200, verbose_name="signer's full name"),
        ),
        migrations.AddField(
            model_name="historicalparticipant",
            name="signer_position",
            field=models.CharField(blank=True, max_length=200, verbose_name="signer's position"),
        ),
        migrations.AddField(
            model_name="participant",
            name="bank_city",
            field=models.CharField(blank=True, max_length=100, verbose_name="bank's city"),
        ),
        migrations.AddField(
            model_name="participant",
            name="edo_id",
            field=models.CharField(
                blank=True,
                max_length=46,
                validators=[
                    django.core.validators.RegexValidator(
                        "\\A[0-9A-Za-z@._-]{4,46}\\Z",
                        "An ЭДО id has 4 to 46 Latin letters, digits, hyphens, dots or underscores.",
                    )
                ],
                verbose_name="ЭДО id",
            ),
        ),
        migrations.AddField(
            model_name="participant",
            name="signer_name",
            field=models.CharField(blank=True, max_length=200, verbose_name="signer's full name"),
        ),
        migrations.AddField(
            model_name="participant",
            name="signer_position",
            field=models.CharField(blank=True, max_length=200, verbose_name="signer's position"),
        ),
        migrations.CreateModel(
            name="HistoricalRating",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("since", models.DateField(help_text="The 1st of a month.", verbose_name="in force from")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="installed capacity, MW"),
                ),
                (
                    "mechanism",
                    models.CharField(
                        blank=True,
                        choices=settlement.market.models.dated.rated_mechanisms,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="ГТП",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="intake.load",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical installed capacity by date",
                "verbose_name_plural": "historical installed capacity by date",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTransfer",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("since", models.DateField(help_text="The 1st of a month.", verbose_name="in force from")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="ГТП",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="intake.load",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market.participant",
                        verbose_name="new owner",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical transfer of a ГТП",
                "verbose_name_plural": "historical transfers of ГТП",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("since", models.DateField(help_text="The 1st of a month.", verbose_name="in force from")),
                (
                    "installed_mw",
                    settlement.storage.fields.ScaledField(places=6, verbose_name="installed capacity, MW"),
                ),
                (
                    "mechanism",
                    models.CharField(
                        blank=True,
                        choices=settlement.market.models.dated.rated_mechanisms,
                        max_length=30,
                        verbose_name="mechanism",
                    ),
                ),
                (
                    "gtp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="ГТП",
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
                "verbose_name": "installed capacity by date",
                "verbose_name_plural": "installed capacity by date",
                "ordering": ["gtp_id", "mechanism", "since"],
                "constraints": [
                    models.UniqueConstraint(fields=("gtp", "mechanism", "since"), name="one_rating_a_month"),
                    models.CheckConstraint(condition=models.Q(("since__day", 1)), name="rating_on_the_first"),
                    models.CheckConstraint(condition=models.Q(("installed_mw__gte", 0)), name="rating_not_negative"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("since", models.DateField(help_text="The 1st of a month.", verbose_name="in force from")),
                (
                    "gtp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.gtp",
                        verbose_name="ГТП",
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
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.participant",
                        verbose_name="new owner",
                    ),
                ),
            ],
            options={
                "verbose_name": "transfer of a ГТП",
                "verbose_name_plural": "transfers of ГТП",
                "ordering": ["gtp_id", "since"],
                "constraints": [
                    models.UniqueConstraint(fields=("gtp", "since"), name="one_transfer_a_month"),
                    models.CheckConstraint(condition=models.Q(("since__day", 1)), name="transfer_on_the_first"),
                ],
            },
        ),
    ]
