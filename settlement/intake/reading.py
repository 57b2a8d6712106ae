"""Reading one table from a file or from pasted cells, without storing anything."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from settlement.intake import limits
from settlement.intake.accounting import account_for
from settlement.intake.blocks import Block, Field, each_block, read_block
from settlement.intake.files import InputFile
from settlement.intake.finding.headings import Shape, Vocabulary
from settlement.intake.finding.tables import Finder
from settlement.intake.formats.opener import Opener
from settlement.intake.hints import Hints
from settlement.intake.problems import Place, Problems, repeated_key
from settlement.intake.report import Report
from settlement.rules.messages import Message, refuse_if, say, spell

__all__ = ["Field", "InputFile", "Row", "each_row", "read_table"]


@dataclass(frozen=True, slots=True)
class Row:
    """`values` has every field: None where a cell is blank or the file lacks the column."""

    values: dict[str, Any]
    number: int
    block: Block

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @property
    def place(self) -> Place:
        return self.block.at(self.number)

    @property
    def titles(self) -> Sequence[str]:
        """The lines above the header of the row's sheet."""
        return self.block.titles

    def problem(self, problem: Message, name: str = "") -> Message:
        """The caller's own objection to the row or to one of its fields, with the place in front."""
        value = self.values.get(name)
        return self.place.problem(problem, self.block.header(name), "" if value is None else spell(value))


def read_table(
    file: InputFile,
    fields: Sequence[Field],
    *,
    key: Sequence[str] = (),
    constants: Mapping[str, str] | None = None,
    within: limits.Limits = limits.FORM,
    remarks: list[Message] | None = None,
    strict: bool = False,
) -> list[Row]:
    """The typed rows of every sheet that has these fields, or a `Refusal` with every fault.

    Rows with one `key` must agree, and count once. `constants` gives the value of a column that the file lacks.
    `remarks` gains what the user should be told: converted units, doubts, and what was not read.
    A caller with nowhere to show them is `strict`: a doubt about VAT or a multiplier then refuses the file.
    """
    problems = Problems()
    report = Report()
    blank = dict.fromkeys(field.name for field in fields)
    rows: dict[object, Row] = {}
    found = each_row([file], fields, hints=Hints(constants or {}), within=within, problems=problems, report=report)
    for block, number, values in found:
        row = Row(blank | values, number, block)
        earlier = rows.setdefault(tuple(row[name] for name in key) or len(rows), row)
        for name in [name for name in values if earlier[name] != row[name]]:
            problems.add(row.problem(repeated_key(earlier.place, key), name))
        if len(rows) > within.rows:  # hours across the page make many rows of one
            limits.Budget(within).spend(block.place, rows=len(rows))
    problems.refuse_if_any()
    if strict:
        accounts = {row.block.place: row.block.account for row in rows.values()}
        refuse_if(doubt for account in accounts.values() if account for doubt in account.doubts)
    if not rows:
        raise file.place.refusal(say("The table has no rows."))
    if remarks is not None:
        remarks += [*report.warnings, *report.notes, *report.skipped_rows]
    return list(rows.values())


def each_row(
    files: Sequence[InputFile],
    fields: Sequence[Field],
    *,
    within: limits.Limits,
    problems: Problems,
    report: Report,
    hints: Hints | None = None,
) -> Iterator[tuple[Block, int, dict[str, Any]]]:
    """Stream the good rows of one table, each with its number and the values of the columns that its file has.

    Faults go to `problems`, and at the end `report` gains the remarks.
    """
    shape = Shape("", fields)
    finder = Finder([shape], hints or Hints(), {})
    unread: dict[str, dict[str, None]] = {}
    with Opener(within, problems, Vocabulary([shape])) as opener:
        for book in opener.books(list(files)):
            found = finder.find(book, problems)
            for block in each_block([block for _, block in found], problems):
                unread.setdefault(block.place.file, {}).update(dict.fromkeys(block.unread_headers))
                given = [field.name for field in block.given(fields)]
                for number, values in read_block(block, fields, problems):
                    yield block, number, dict(zip(given, values, strict=True))
    problems.add(*finder.unknown)
    account_for(finder.read, report)
    report.notes += finder.notes
    for file, columns in unread.items():
        if columns:
            note = say("Columns that were not read: %(columns)s.", columns="; ".join(columns))
            report.notes.append(Place(file).problem(note))
