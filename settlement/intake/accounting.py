"""Putting what became of each sheet into the report."""

from collections.abc import Iterable, Iterator, Sequence

from settlement.intake.account import Account, Role, runs_of
from settlement.intake.blocks import Block
from settlement.intake.finding.roles import filled
from settlement.intake.finding.skipped import review_skipped
from settlement.intake.formats.sheet import Sheet, column_letter
from settlement.intake.problems import quote
from settlement.intake.report import Report, SheetView, ViewedRow
from settlement.rules.messages import Message, say

MOST_VIEWED_SHEETS = 10
MOST_VIEWED_ROWS = 60
MOST_VIEWED_COLUMNS = 60
Read = tuple[Sheet, Account]


def account_of_layout(sheet: Sheet, blocks: Sequence[Block]) -> Account:
    """A known layout picks its own rows, so the others are found by what its blocks leave."""
    account = Account(sheet.place)
    read = {number for block in blocks for number, _ in block.rows()}
    for number, cells in sheet.rows():
        if number not in read and filled(cells):
            account.mark(number, cells, Role.OUTSIDE)
    for block in blocks:
        block.account = account
        block.review = review_skipped
    return account


def _hidden(sheet: Sheet, account: Account) -> Iterator[Message]:
    if rows := sheet.hidden_rows - account.roles.keys():
        yield sheet.place.problem(say("Hidden rows were read like the others: %(rows)s.", rows=runs_of(rows)))
    if rows := account.struck_rows:
        yield sheet.place.problem(
            say("Struck-out cells were read like the others, in rows %(rows)s.", rows=runs_of(rows))
        )
    if columns := sheet.hidden_columns & account.read_columns:
        letters = ", ".join(map(column_letter, sorted(columns)))
        yield sheet.place.problem(say("Hidden columns were read like the others: %(columns)s.", columns=letters))


def _view(sheet: Sheet, account: Account) -> SheetView:
    """The sheet's first rows, and those further down that were skipped."""
    numbered = dict(sheet.head[:MOST_VIEWED_ROWS]) | account.kept_rows
    rows = [
        ViewedRow(number, account.roles.get(number, Role.DATA).name.lower(), [*map(quote, cells[:MOST_VIEWED_COLUMNS])])
        for number, cells in sorted(numbered.items())
    ]
    return SheetView(str(sheet.place), sorted(account.read_columns), rows)


def account_for(sheets: Iterable[Read], report: Report, *, viewed: bool = False) -> None:
    """Call it once the sheets have been read through."""
    for sheet, account in sheets:
        report.notes += account.notes.values()
        report.warnings += [*account.warnings.values(), *_hidden(sheet, account)]
        report.skipped_rows += account.skipped()
        if viewed and len(report.sheets) < MOST_VIEWED_SHEETS:
            report.sheets.append(_view(sheet, account))
