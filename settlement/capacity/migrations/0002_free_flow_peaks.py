import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import settlement.storage.fields


class Migration(migrations.Migration):
    dependencies = [
        ("capacity", "0001_initial"),
        ("intake", "0001_initial"),
        ("market", "0002_dated_register"),
        ("runs", "0002_control"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FreeFlowPeak",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("free_flow_zone", models.CharField(max_length=20, verbose_name="free-flow zone")),
                (
                    "planned_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="planned peak, MW"
                    ),
                ),
                (
                    "actual_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="actual peak, MW"
                    ),
                ),
            ],
            options={
                "verbose_name": "peak in a free-flow zone",
                "verbose_name_plural": "peaks in free-flow zones",
                "ordering": ["-period", "gtp_id", "free_flow_zone"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalFreeFlowPeak",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("source", models.CharField(blank=True, editable=False, max_length=300, verbose_name="source")),
                ("period", settlement.storage.fields.PeriodField(verbose_name="period")),
                ("free_flow_zone", models.CharField(max_length=20, verbose_name="free-flow zone")),
                (
                    "planned_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="planned peak, MW"
                    ),
                ),
                (
                    "actual_mw",
                    settlement.storage.fields.ScaledField(
                        blank=True, null=True, places=6, verbose_name="actual peak, MW"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical peak in a free-flow zone",
                "verbose_name_plural": "historical peaks in free-flow zones",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.RemoveConstraint(
            model_name="charge",
            name="one_charge_of_a_kind",
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.UniqueConstraint(
                fields=("run", "gtp", "mechanism", "kind", "seller"), name="one_charge_of_a_seller"
            ),
        ),
        migrations.AddField(
            model_name="freeflowpeak",
            name="gtp",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.gtp", verbose_name="buyer ГТП"
            ),
        ),
        migrations.AddField(
            model_name="freeflowpeak",
            name="load",
            field=models.ForeignKey(
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="intake.load",
            ),
        ),
        migrations.AddField(
            model_name="historicalfreeflowpeak",
            name="gtp",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="market.gtp",
                verbose_name="buyer ГТП",
            ),
        ),
        migrations.AddField(
            model_name="historicalfreeflowpeak",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicalfreeflowpeak",
            name="load",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="intake.load",
            ),
        ),
        migrations.AddConstraint(
            model_name="freeflowpeak",
            constraint=models.UniqueConstraint(
                fields=("period", "gtp", "free_flow_zone"), name="one_peak_in_a_free_flow_zone"
            ),
        ),
    ]
