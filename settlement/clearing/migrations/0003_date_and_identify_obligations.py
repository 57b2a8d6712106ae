"""Obligations of format 1 stay late from their due dates, and learn their contracts' ГТП from the runs."""

from datetime import date
from typing import Any

from django.db import migrations, models
from django.db.models import F, Sum


def _rows(model: Any) -> Any:
    return models.QuerySet(model)  # past the manager that refuses to change a record


def date_them(apps: Any, schema_editor: Any) -> None:
    obligations, totals = (_rows(apps.get_model("clearing", name)) for name in ("Obligation", "DebtTotal"))
    obligations.update(late_after=F("due"))
    totals.update(late_after=F("due"))

    # A seller is never late with ЦФР's gain, so gains leave the totals that they shared with losses.
    gains = obligations.filter(kind="cfr_gain", reverse=False)
    gains.update(late_after=date.max)
    for party, owes in (("debtor", True), ("creditor", False)):
        sums = gains.values_list(party, "period", "market", "due").annotate(Sum("amount_rub"), Sum("open_rub"))
        for participant, period, market, due, amount, unpaid in list(sums):
            key = {"participant": participant, "owes": owes, "period": period, "market": market, "due": due}
            shared = totals.get(**key, nature="commission")
            shared.amount_rub -= amount
            shared.unpaid_rub -= unpaid
            shared.save()
            figures = {"amount_rub": amount, "unpaid_rub": unpaid, "blocked_rub": 0, "held_rub": 0}
            totals.create(**key, nature="commission", late_after=date.max, **figures)


def identify_them(apps: Any, schema_editor: Any) -> None:
    obligations = _rows(apps.get_model("clearing", "Obligation"))
    published = _rows(apps.get_model("runs", "Run")).filter(state__in=("published", "superseded"))
    lines = _rows(apps.get_model("capacity", "Line"))
    for period in list(obligations.order_by("period").values_list("period", flat=True).distinct()):
        by_number: dict[tuple[str, ...], str] = {}
        for run in published.filter(period=period).order_by("version"):
            named = lines.filter(run=run).values_list("charge__mechanism", "contract", "charge__gtp").distinct()
            by_number |= {(run.stage, market, contract): gtp for market, contract, gtp in named}
        by_id: dict[int, str] = {}
        rows = obligations.filter(period=period).order_by("id")
        for number, parent, *name in rows.values_list("id", "parent", "stage", "market", "contract"):
            if gtp := by_id.get(parent) or by_number.get(tuple(name)):
                by_id[number] = gtp
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany(
                "UPDATE clearing_obligation SET gtp = %s WHERE id = %s", [(gtp, n) for n, gtp in by_id.items()]
            )


class Migration(migrations.Migration):
    dependencies = [("clearing", "0002_corrections_and_reversals"), ("capacity", "0001_initial")]

    operations = [
        migrations.RunPython(date_them, migrations.RunPython.noop, elidable=True),
        migrations.RunPython(identify_them, migrations.RunPython.noop, elidable=True),
    ]
