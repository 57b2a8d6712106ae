"""Removing rows, with a reason. A removal is kept among the loads, and can be undone as they can."""

from collections.abc import Mapping
from typing import Any

from settlement.intake import limits
from settlement.intake.blocks import Field
from settlement.intake.fields import fields_of, model_field
from settlement.intake.kinds import Habits, Month
from settlement.intake.models import HourlyMonth, Load
from settlement.intake.problems import BadValue, quote
from settlement.intake.recognising import table_named
from settlement.intake.report import Report
from settlement.intake.schema import HourlyTable, Table
from settlement.intake.services import announce_change
from settlement.intake.storing.deleting import delete_records, keeping_rules
from settlement.intake.storing.journal import Journal, MonthEntry, changed_hours
from settlement.intake.storing.tally import count_hour, count_record
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.runs.changing import changing_inputs

_PERIOD = Field("period", "Расчетный период", Month())


def remove_rows(
    table: str, where: Mapping[str, str], *, reason: str = "", user: Any = None, dry_run: bool = False
) -> Report:
    """Remove the rows that have these values in columns of their key. A `dry_run` only reports."""
    with changing_inputs(user=user, reason=reason, dry_run=dry_run):
        declared = table_named(table)
        wanted = _read_conditions(declared, where)
        if not dry_run and not reason.strip():
            raise Refusal(say("Give a reason.").at("reason"))
        load = Load.objects.create(user=user, options={"table": table, "where": dict(where)}, reason=reason.strip())
        journal = Journal(load)
        report = Report()
        if isinstance(declared, HourlyTable):
            _remove_hours(declared, wanted, journal, report)
        else:
            _remove_records(declared, wanted, journal, report)
        if not report.removed:
            raise Refusal(say("No stored row has these values.").at("where"))
        journal.close()
        load.stored_report = report.as_json()
        load.save(update_fields=["stored_report"])
        announce_change(load, report, dry_run=dry_run)
        if not dry_run:
            report.load_id = load.pk
        return report


def _read_conditions(table: Table | HourlyTable, where: Mapping[str, str]) -> dict[str, Any]:
    fields = fields_of(table)
    chosen = [*fields[:3], _PERIOD] if isinstance(table, HourlyTable) else [f for f in fields if f.name in table.key]
    kinds = {field.name: field.kind for field in chosen}
    if not where or where.keys() - kinds.keys():
        problem = say("Choose the rows by one or more of these columns: %(columns)s.", columns=", ".join(kinds))
        raise Refusal(problem.at("where"))
    wanted = {}
    problems = []
    for name, text in where.items():
        try:
            wanted[name] = kinds[name].read_cell(text, Habits(first_hour=0))
        except BadValue as bad:
            problems.append(say("%(name)s=%(text)s: %(problem)s", name=name, text=quote(text), problem=bad.problem))
    refuse_if(problem.at("where") for problem in problems)
    return wanted


def _remove_records(table: Table, wanted: Mapping[str, Any], journal: Journal, report: Report) -> None:
    if table.undone_by:
        raise Refusal(say(table.undone_by))
    fields = {name: model_field(table, name) for name in wanted}
    stored = {f.attname: f.get_default() if wanted[name] is None else wanted[name] for name, f in fields.items()}
    records = list(table.model._base_manager.filter(**stored).order_by("pk")[: limits.MOST_RECORDS + 1])
    if len(records) > limits.MOST_RECORDS:
        raise Refusal(say("The limit is %(limit)s rows at a time. Split the data.", limit=limits.MOST_RECORDS))
    for record in records:
        journal.note_stored(record)
        count_record(report, table, record, None)
    with keeping_rules(None if report.undated_change else report.periods):
        report.notes += delete_records(table, records, user=journal.load.user)
        if table.after_store and records:
            table.after_store(records)


def _remove_hours(table: HourlyTable, wanted: Mapping[str, Any], journal: Journal, report: Report) -> None:
    refuse_if(say("A value is required.").at("where") for value in wanted.values() if value is None)
    months = HourlyMonth.objects.filter(table=table.name)
    if table.owner.name in wanted:
        months = months.filter(owner=wanted[table.owner.name])
    if "period" in wanted:
        months = months.filter(period=wanted["period"])
    if "date" in wanted:
        months = months.filter(period=Period.of(wanted["date"]))
    for pk in list(months.order_by("period", "owner").values_list("pk", flat=True)):
        month = HourlyMonth.objects.get(pk=pk)
        days = [wanted["date"].day - 1] if "date" in wanted else range(month.period.days)
        hours_of_day = [wanted["hour"]] if "hour" in wanted else range(HOURS_A_DAY)
        _clear(month, [day * HOURS_A_DAY + hour for day in days for hour in hours_of_day], journal, report)


def _clear(month: HourlyMonth, hours: list[int], journal: Journal, report: Report) -> None:
    filled = [hour for hour in hours if any(series[hour] for series in month.values.values())]
    if not filled:
        return
    columns: dict[str, Any] = {name: changed_hours(series, filled) for name, series in month.values.items()}
    journal.note_months(month.table, month.period, [MonthEntry(month.owner, [month.load_id, month.source], columns)])
    for hour in filled:
        count_hour(report, month, hour, {name: series[hour] for name, series in month.values.items()}, {})
        for series in month.values.values():
            series[hour] = None
    month.save_or_delete()
