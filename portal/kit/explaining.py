"""A trace as a viewer may see it: each step with its rule, its numbers and its input rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import get_language, gettext
from rest_framework import serializers

from portal.kit.api import Number
from portal.kit.keys import worded
from registries import formulas
from registries.formulas import formula_of, workings_of
from settlement.intake.schema import TABLES, Table
from settlement.rules.parameters import PARAMETERS
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.rules.trace import Mark, Step
from settlement.runs.snapshot import LABELS, InputRow, Snapshot

MARK_TITLES = formulas.MARK_TITLES


def mark_title(mark: Mark, edition_since: Period | None) -> str:
    return gettext("from the regulation") if edition_since and mark == Mark.STATED else str(MARK_TITLES[mark])


def table_title(table: str) -> str:
    return str(TABLES[table].title) if table in TABLES else gettext(LABELS.get(table, table))


def column_title(table: str, column: str) -> str:
    declared = TABLES.get(table)
    if get_language() == "ru" and declared:
        for each in declared.columns:
            if each.name == column:
                return each.russian
    fields = {field.name: field for field in declared.model._meta.fields} if isinstance(declared, Table) else {}
    return capfirst(str(fields[column].verbose_name) if column in fields else gettext(LABELS.get(column, column)))


@dataclass(frozen=True)
class ShownInput:
    table: str
    key: str
    row: InputRow

    @property
    def title(self) -> str:
        parameter = PARAMETERS.get(self.key.split()[-1]) if self.table == "parameters" else None
        if parameter:
            return f"{gettext(parameter.title)} ({MARK_TITLES[parameter.mark]})"
        return f"{table_title(self.table)}: {worded(self.key)}"

    @property
    def cells(self) -> list[tuple[str, Any]]:
        values = self.row.values.items()
        return [
            (column_title(self.table, name), v) for name, v in values if v not in (None, "") and not isinstance(v, list)
        ]

    @property
    def days(self) -> list[tuple[str, list[list[Any]]]]:
        """Each hourly column, a day to a row."""
        return [
            (column_title(self.table, name), [hours[at : at + HOURS_A_DAY] for at in range(0, len(hours), HOURS_A_DAY)])
            for name, hours in self.row.values.items()
            if isinstance(hours, list)
        ]


@dataclass(frozen=True)
class ShownStep:
    rule: str
    title: str
    formula: str
    workings: str
    value: Decimal
    unit: str
    clause: str
    mark: Mark
    note: str
    veiled: bool  # its numbers are another party's, so only its result is shown
    inputs: list[ShownInput]
    edition_since: Period | None = None  # if the formula is the operator's; `clause` is then its source

    @property
    def mark_title(self) -> str:
        return mark_title(self.mark, self.edition_since)


def shown_steps(steps: Iterable[Step], snapshot: Snapshot, party: str | None) -> list[ShownStep]:
    """`party=None` sees everything. A step that read a row which the party may not see keeps only its result."""
    shown = []
    for step in steps:
        rule = step.rule
        found = [ShownInput(table, key, row) for table, key in step.inputs if (row := snapshot.rows(table).get(key))]
        reads_anothers = not all(each.row.visible_to(party) for each in found)
        title, unit, clause, note = (
            gettext(text) if text else "" for text in (rule.title, rule.unit, rule.clause, rule.note)
        )
        workings, inputs = ("", []) if reads_anothers else (workings_of(step), found)
        shown.append(
            ShownStep(
                rule=rule.key,
                title=title,
                formula=formula_of(rule),
                workings=workings,
                value=step.value,
                unit=unit,
                clause=clause,
                mark=rule.mark,
                note=note,
                veiled=reads_anothers,
                inputs=inputs,
                edition_since=step.edition.since if step.edition else None,
            )
        )
    return shown


class InputRowSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    key = serializers.CharField()
    values = serializers.DictField(source="row.values")
    loaded_from = serializers.CharField(source="row.source", allow_blank=True)


class StepSerializer(serializers.Serializer[Any]):
    rule = serializers.CharField()
    title = serializers.CharField()
    formula = serializers.CharField()
    workings = serializers.CharField(allow_blank=True)
    value = Number()
    unit = serializers.CharField(allow_blank=True)
    clause = serializers.CharField()
    mark = serializers.ChoiceField([mark.value for mark in Mark])
    note = serializers.CharField(allow_blank=True)
    veiled = serializers.BooleanField()
    inputs = InputRowSerializer(many=True)
    edition_since = serializers.CharField(allow_null=True, help_text="If set, `clause` is the source of an edition")
