from django.db import migrations


class Migration(migrations.Migration):
    operations = [
        migrations.RunSQL(["CREATE TABLE later_rates (percent integer)", "INSERT INTO later_rates VALUES (22)"])
    ]
