import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("lost_revenue", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="calculation",
            name="reason",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="calculation",
            name="version",
            field=models.PositiveIntegerField(default=1),
        ),
        migrations.AddField(
            model_name="request",
            name="delivered_calculation",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="lost_revenue.calculation"
            ),
        ),
        migrations.AddField(
            model_name="request",
            name="delivered_reports",
            field=models.JSONField(default=list),
        ),
    ]
