from decimal import Decimal
from typing import Any

from django.db import migrations

# Where each part keeps its amounts among the stored figures.
_AMOUNTS = {
    "capacity_revenue": ("supplies", "lost_revenue_rub"),
    "capacity_obligations": ("supplies", "extra_obligations_rub"),
    "day_ahead_purchase_hours": ("purchases", "total_rub"),
    "balancing_purchase_hours": ("balancing", "total_rub"),
    "lost_revenue_hours": ("sales", "total_rub"),
}


def _add_up(apps: Any, schema_editor: Any) -> None:
    calculations = apps.get_model("lost_revenue", "Calculation").objects
    for pk in list(calculations.values_list("pk", flat=True)):
        stored = calculations.values_list("stored_figures", flat=True).get(pk=pk)
        places = [_AMOUNTS[part] for part in stored["parts"]]
        total = sum((Decimal(row[name]) for rows, name in places for row in stored[rows]), Decimal(0))
        calculations.filter(pk=pk).update(total_rub=total)


class Migration(migrations.Migration):
    dependencies = [("lost_revenue", "0003_cases")]

    operations = [migrations.RunPython(_add_up, migrations.RunPython.noop, elidable=True)]
