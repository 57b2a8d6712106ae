from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_membership"),
    ]

    operations = [
        migrations.AddField(
            model_name="apitoken",
            name="read_only",
            field=models.BooleanField(default=False, verbose_name="read-only"),
        ),
        migrations.AddField(
            model_name="user",
            name="read_only",
            field=models.BooleanField(default=False, verbose_name="read-only"),
        ),
    ]
