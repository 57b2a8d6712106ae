import json
import zlib
from typing import Any

from django.db import migrations


def _keep_numbers(apps: Any, schema_editor: Any) -> None:
    """No release let a closed month's contracts change, so today's are the ones that it was closed with."""
    supplies = apps.get_model("capacity", "Supply").objects
    contracts = apps.get_model("capacity", "Contract").objects
    kept = apps.get_model("capacity", "ClosedNumbers").objects
    for month in apps.get_model("runs", "ClosedMonth").objects.all():
        for supply in supplies.filter(starts__lte=month.period, ends__gte=month.period):
            rows = contracts.filter(gtp=supply.gtp_id, mechanism=supply.mechanism)
            texts = {pk: f"{day} {number}" for pk, day, number in rows.values_list("pk", "signed_on", "number")}
            packed = zlib.compress(json.dumps(texts).encode())
            kept.create(month=month, supply=f"{supply.gtp_id} {supply.mechanism}", packed=packed)


class Migration(migrations.Migration):
    dependencies = [("capacity", "0006_terms_and_successors")]

    operations = [migrations.RunPython(_keep_numbers, migrations.RunPython.noop, elidable=True)]
