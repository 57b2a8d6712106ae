"""Freezing the market data that every calculator needs, and reading it back."""

from collections.abc import Iterable, Mapping
from datetime import date

from settlement.intake.models import HourlyMonth
from settlement.market import selectors
from settlement.market.models import Participant
from settlement.rules.messages import Message, phrase, say
from settlement.rules.parameters import Parameter, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import InputRef
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot

LABELS.update(due_dates=phrase("Payment dates"), due=phrase("due"))


def lacking(table: str, what: object) -> Message:
    return say("%(table)s: nothing is loaded for %(what)s.", table=table, what=what)


def freeze_parameters(snapshot: Snapshot, period: Period, parameters: Iterable[Parameter]) -> None:
    in_force = selectors.parameters_on(period.first_day)
    for parameter in parameters:
        snapshot.add("parameters", f"{period} {parameter.key}", {"value": in_force[parameter]}, audience=EVERYONE)


def frozen_parameters(snapshot: Snapshot, period: Period) -> Parameters:
    prefix = f"{period} "
    rows = snapshot.rows("parameters").items()
    values = {key.removeprefix(prefix): row.number("value") for key, row in rows if key.startswith(prefix)}
    return Parameters(period.first_day, values)


def parameter_ref(period: Period, parameter: Parameter) -> InputRef:
    return "parameters", f"{period} {parameter.key}"


def freeze_due_dates(snapshot: Snapshot, nominal: Mapping[str, date]) -> None:
    """Payment dates, each moved to the first working day on or after it."""
    calendar = selectors.working_calendar()
    for name, day in nominal.items():
        snapshot.add("due_dates", name, {"due": calendar.on_or_after(day)}, audience=EVERYONE)
    for year in sorted({day.year for day in nominal.values() if not calendar.knows(day.year)}):
        warning = say("The production calendar of %(year)s is not loaded, so a payment date may be wrong.", year=year)
        snapshot.warnings.append(warning)


def frozen_due_dates(snapshot: Snapshot) -> dict[str, date]:
    return {name: date.fromisoformat(row.values["due"]) for name, row in snapshot.rows("due_dates").items()}


def freeze_names(snapshot: Snapshot, codes: Iterable[str]) -> None:
    """Documents print the names that the parties had when the run was made. A later renaming outdates nothing."""
    wanted = set(codes)
    for code, name, source in Participant.objects.values_list("code", "name", "source"):
        if code in wanted:
            snapshot.add("participants", code, {"name": name}, audience=OPERATOR_ONLY, source=source, supporting=True)


def frozen_names(snapshot: Snapshot) -> dict[str, str]:
    return {code: row.values["name"] for code, row in snapshot.rows("participants").items()}


def freeze_hours(snapshot: Snapshot, month: HourlyMonth, *columns: str, audience: str) -> None:
    values = {column: month.values.get(column) or [None] * month.period.hours for column in columns}
    snapshot.add(month.table, f"{month.owner} {month.period}", values, audience=audience, source=month.source)
