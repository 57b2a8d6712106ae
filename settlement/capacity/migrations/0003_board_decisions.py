from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("capacity", "0002_free_flow_peaks"),
    ]

    operations = [
        migrations.AddField(
            model_name="capacityvolume",
            name="corrected_by_board",
            field=models.BooleanField(blank=True, null=True, verbose_name="corrected by a Board decision"),
        ),
        migrations.AddField(
            model_name="historicalcapacityvolume",
            name="corrected_by_board",
            field=models.BooleanField(blank=True, null=True, verbose_name="corrected by a Board decision"),
        ),
    ]
