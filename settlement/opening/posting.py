"""Reading opening balances, putting them into the ledger, and taking them out again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from settlement.clearing.opening import OpeningDebt, post_opening, reverse_opening
from settlement.intake.blocks import Block
from settlement.intake.files import InputFile
from settlement.intake.limits import MOST_RECORDS, Limits
from settlement.intake.problems import Problems, Stop
from settlement.intake.reading import each_row
from settlement.intake.report import Report
from settlement.opening import table
from settlement.opening.checking import Balance, Checker
from settlement.opening.dating import Opening
from settlement.opening.models import MoveIn, OpeningRow
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.changing import InputsChange
from settlement.runs.models import OPERATOR
from settlement.runs.notices import notify
from settlement.storage.bulk import insert_rows

_LIMITS = Limits(size_mb=100, unpacked_mb=500, rows=MOST_RECORDS, files=1000)
_COLUMNS = (
    *("move_in_id", "period", "market", "kind", "contract", "debtor", "creditor", "due", "gtp"),
    *("billed_rub", "paid_rub", "vat_rub", "source"),
)


def check_files(files: Sequence[InputFile], opening: Opening) -> Checker:
    """Or a `Refusal` with every fault. Nothing is stored."""
    problems = Problems()
    report = Report()
    rows = each_row(files, table.fields(), within=_LIMITS, problems=problems, report=report)
    checker = _checked(rows, opening, problems)
    checker.summary.warnings += report.warnings
    checker.summary.notes += [*report.notes, *report.skipped_rows]
    return checker


def _checked(rows: Iterable[tuple[Block, int, Mapping[str, Any]]], opening: Opening, problems: Problems) -> Checker:
    refuse_if(opening.problems())
    checker = Checker(opening, problems)
    count = 0
    for count, row in enumerate(rows, 1):
        if count > MOST_RECORDS:
            raise Stop(say("The limit is %(limit)s rows at a time. Split the data.", limit=MOST_RECORDS))
        checker.take(*row)
    if not count and not problems:
        raise Refusal(say("The table has no rows."))
    checker.finish()
    problems.refuse_if_any()
    return checker


def post(move_in: MoveIn, checker: Checker, change: InputsChange) -> None:
    """Call it inside the `change` in which the files were checked."""
    insert_rows(OpeningRow, _COLUMNS, _stored_rows(move_in, checker.new))
    debts = (OpeningDebt(each.terms, each.billed_kop, each.paid_kop, each.vat_kop) for each in checker.new)
    move_in.operation = post_opening(debts, day=move_in.day, user=change.user, reference=str(move_in))
    move_in.stored_summary = checker.summary.as_json()
    move_in.save()
    _tell_runs(move_in, change)
    told = say("Balances from the old system have moved in, as of %(day)s.", day=move_in.day)
    notify(move_in.stored_summary["companies"].keys() - {CFR}, told, "clearing:statement")
    notify([CFR, OPERATOR], told, "opening:detail", move_in.pk)


def reverse(move_in: MoveIn, change: InputsChange) -> None:
    assert move_in.operation
    move_in.reversal = reverse_opening(move_in.operation, reason=move_in.reversal_reason, user=change.user)
    move_in.save()
    _tell_runs(move_in, change)
    facts = {"day": move_in.day, "reason": move_in.reversal_reason}
    told = say("The balances that moved in as of %(day)s are reversed: %(reason)s", **facts)
    notify([CFR, OPERATOR], told, "opening:detail", move_in.pk)


def _stored_rows(move_in: MoveIn, balances: Iterable[Balance]) -> Iterator[tuple[Any, ...]]:
    for each in balances:
        amounts = each.billed_kop, each.paid_kop, each.vat_kop
        yield move_in.pk, *each.key(each.gtp), *amounts, str(each.block.at(each.number))


def _tell_runs(move_in: MoveIn, change: InputsChange) -> None:
    """Of all the rows, runs read only the advances."""
    if advances := move_in.stored_summary["advances"]:
        change.reaches(min(Period.parse(month) for month, _ in advances), table.NAME)
    else:
        change.reaches_no_run(table.NAME)
