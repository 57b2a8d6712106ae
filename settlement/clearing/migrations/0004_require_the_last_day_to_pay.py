from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("clearing", "0003_date_and_identify_obligations")]

    operations = [
        migrations.AlterField(model_name="debttotal", name="late_after", field=models.DateField()),
        migrations.AlterField(model_name="obligation", name="late_after", field=models.DateField()),
    ]
