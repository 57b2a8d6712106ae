from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery


def restore(apps: Any, schema_editor: Any) -> None:
    """The first release let a reloaded file erase the date of a measure that the Council had confirmed."""
    decisions = apps.get_model("capacity", "MeasureConfirmation").objects.filter(measure=OuterRef("pk"))
    erased = apps.get_model("capacity", "KommodMeasure").objects.filter(confirmed_on=None, confirmation__isnull=False)
    erased.update(confirmed_on=Subquery(decisions.values("decided_on")))


class Migration(migrations.Migration):
    dependencies = [("capacity", "0003_board_decisions")]

    operations = [migrations.RunPython(restore, migrations.RunPython.noop, elidable=True)]
